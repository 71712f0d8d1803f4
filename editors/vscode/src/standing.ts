/** A question that stands: it keeps its last answer, and asks again when that no longer fits. */
import * as vscode from 'vscode';
import { troubleOf } from './page';
import type { Trouble } from './protocol';
import { type Question, whyOutdated } from './question';
import type { Progress } from './server';

/** `offer` shows a first answer while a better one is worked out. */
export type Ask<Request, Answer> = (request: Request, progress: Progress, offer: (answer: Answer) => void) => Promise<Answer>;

export class Standing<Request, Answer> implements vscode.Disposable {
  last: { question: Question<Request>; answer: Answer } | undefined;
  /** What the server says of its work on the present question. */
  progress = '';
  private present: Question<Request> | undefined;
  private failure: { question: Question<Request>; trouble: Trouble } | undefined;
  /** Whether the last answer was only offered, and the better one has not come. */
  private isProvisional = false;
  private running: { question: Question<Request>; source: vscode.CancellationTokenSource } | undefined;

  constructor(
    private readonly ask: Ask<Request, Answer>,
    private readonly changed: () => void,
  ) {}

  private isPresent(question: Question<Request> | undefined): boolean {
    return !!question && !!this.present && whyOutdated(question, this.present) === undefined;
  }

  /** The answer to the present question, if there is one yet. */
  get current(): Answer | undefined {
    return this.isPresent(this.last?.question) ? this.last?.answer : undefined;
  }

  /** Why the last answer is none to the present question. */
  get outdated(): string | undefined {
    return this.last && this.present && whyOutdated(this.last.question, this.present);
  }

  /** Why the last question that ended has no answer. It stays until another has one, so that it does not flicker. */
  get trouble(): Trouble | undefined {
    return this.current === undefined ? this.failure?.trouble : undefined;
  }

  /** Whether that question is the present one. */
  get hasFailed(): boolean {
    return this.isPresent(this.failure?.question);
  }

  /** Takes note of the question, and ends the work on any other. */
  note(question: Question<Request>): void {
    this.present = question;
    if (!this.isPresent(this.running?.question)) this.cancel();
  }

  /** The same, and asks it unless that has been done. */
  pose(question: Question<Request>): void {
    this.note(question);
    const isAsked = this.running !== undefined || (this.current !== undefined && !this.isProvisional) || this.hasFailed;
    if (!isAsked) void this.run(question);
  }

  /** What has failed may work now, as after a restart of the server. */
  forgetFailure(): void {
    this.failure = undefined;
  }

  private async run(question: Question<Request>): Promise<void> {
    const source = new vscode.CancellationTokenSource();
    const { token } = source;
    this.running = { question, source };
    const tell = (change: () => void): void => {
      if (token.isCancellationRequested) return;
      change();
      this.changed();
    };
    const take = (answer: Answer, isProvisional: boolean): void => {
      this.isProvisional = isProvisional;
      this.last = { question, answer };
      this.failure = undefined;
      this.progress = '';
    };
    const report = (message: string): void => { tell(() => (this.progress = message)); };
    try {
      const answer = await this.ask(question.request, { report, token }, first => { tell(() => { take(first, true); }); });
      tell(() => {
        this.running = undefined;
        take(answer, false);
      });
    } catch (error) {
      tell(() => {
        this.running = undefined;
        this.failure = { question, trouble: troubleOf(error) };
        this.progress = '';
      });
    }
  }

  private cancel(): void {
    this.running?.source.cancel();
    this.running = undefined;
    this.progress = '';
  }

  dispose(): void {
    this.cancel();
  }
}
