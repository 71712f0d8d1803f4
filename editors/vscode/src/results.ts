/** Read-only documents beside a model. Each is renewed when the model changes, or says that it is outdated. */
import path from 'node:path';
import * as vscode from 'vscode';
import { commandLink } from './links';
import { followLine, type Question } from './question';
import type { Progress, Server } from './server';
import { Standing } from './standing';
import { columnBeside, filesIn, goTo, Subject } from './subject';
import { type Version, VersionWatch } from './versions';

const SCHEME = 'bcsl-result';
const RENEW_DELAY_MS = 300;
/** What took longer is not worked out again unless the user asks. */
const QUICK_MS = 2000;

interface Action {
  title: string;
  command: string;
  /** Then it is withheld while the result is outdated. */
  usesResult?: boolean;
}

export interface Report {
  title: string;
  /** Whether each "line N" in it leads to that line of the model. */
  hasLinks: boolean;
  /** The line of the model that it is about, from 1. */
  line?: number;
  write: (model: vscode.Uri, line: number, progress: Progress) => Promise<string>;
  /** Commands for the same line, above the text. */
  actions?: Action[];
  /** What the model is compared with. */
  against?: Version;
}

interface Written {
  text: string;
  isQuick: boolean;
}

class Result implements vscode.Disposable {
  readonly subject: Subject;
  readonly standing: Standing<null, Written>;
  /** Where its line was last seen, and in which text. It is followed from edit to edit. */
  private anchor: { line: number; text: string } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly against: VersionWatch | undefined;

  constructor(
    readonly report: Report,
    model: vscode.Uri,
    private readonly changed: () => void,
  ) {
    this.subject = new Subject(model, () => { this.update(); });
    this.standing = new Standing((_, progress) => this.write(progress), changed);
    this.against = report.against && new VersionWatch(report.against, () => this.subject.uri, () => { this.update(); });
  }

  private get question(): Question<null> {
    return { inputs: { ...this.subject.inputs, other: this.against?.stamp }, request: null };
  }

  /** Undefined if it is gone. */
  line(): number | undefined {
    const text = this.subject.inputs.text ?? '';
    const line = this.anchor ? followLine(this.anchor.line, this.anchor.text, text) : (this.report.line ?? 1);
    if (line !== undefined && this.report.line !== undefined) this.anchor = { line, text };
    return line;
  }

  offers(action: Action): boolean {
    return this.line() !== undefined && !(action.usesResult && this.standing.outdated);
  }

  private async write(progress: Progress): Promise<Written> {
    const line = this.line();
    if (line === undefined) throw new Error('its line is no longer in the model');
    const start = Date.now();
    return { text: await this.report.write(this.subject.uri, line, progress), isQuick: Date.now() - start < QUICK_MS };
  }

  /** In the foreground, where an error is the caller's to show. */
  async writeNow(progress: Progress): Promise<void> {
    await Promise.all([this.subject.ready, this.against?.ready]);
    const { question } = this;
    this.standing.last = { question, answer: await this.write(progress) };
    this.update();
  }

  update(): void {
    const { question } = this;
    this.line();
    this.standing.note(question);
    clearTimeout(this.timer);
    if (this.standing.last?.answer.isQuick) this.timer = setTimeout(() => { this.standing.pose(question); }, RENEW_DELAY_MS);
    this.changed();
  }

  text(): string {
    const { last, outdated, trouble } = this.standing;
    const warning = outdated ? `// OUTDATED, since ${[outdated, ...(trouble ? [trouble.message] : [])].join('; ').replace(/\s+/g, ' ')}\n` : '';
    return warning + (last?.answer.text ?? '');
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.against?.dispose();
    this.subject.dispose();
    this.standing.dispose();
  }
}

export type WithProgress = (work: (progress: Progress) => Promise<void>) => Promise<void>;

export class ResultDocuments implements vscode.TextDocumentContentProvider, vscode.DocumentLinkProvider, vscode.CodeLensProvider {
  private readonly results = new Map<string, { result: Result; withProgress: WithProgress }>();
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  private readonly lensesChanged = new vscode.EventEmitter<void>();
  private readonly dimmed = vscode.window.createTextEditorDecorationType({ opacity: '0.4' });
  readonly onDidChange = this.changed.event;
  readonly onDidChangeCodeLenses = this.lensesChanged.event;

  register(server: Server): vscode.Disposable[] {
    const { workspace, languages, commands, window } = vscode;
    const renew = (uri: string): Promise<void> | undefined => {
      const known = this.results.get(uri);
      return known?.withProgress(progress => known.result.writeNow(progress));
    };
    // The line is looked up at the click, since a lens may be older than the text.
    const act = async (uri: string, place = 0): Promise<void> => {
      const result = this.results.get(uri)?.result;
      const line = result?.line();
      const action = result?.report.actions?.[place];
      if (!result || !action || line === undefined || !result.offers(action)) return;
      await commands.executeCommand(action.command, result.subject.uri.toString(), line - 1);
    };
    // The line is one that a result names, or else one of a model.
    const jump = (uri: string, line: number): Promise<void> => {
      const result = this.results.get(uri)?.result;
      return result ? result.subject.jump(line, result.standing.last?.question.inputs.text) : goTo(vscode.Uri.parse(uri), line);
    };
    return [
      vscode.Disposable.from(this.changed, this.lensesChanged, this.dimmed),
      workspace.registerTextDocumentContentProvider(SCHEME, this),
      languages.registerDocumentLinkProvider({ scheme: SCHEME }, this),
      languages.registerCodeLensProvider({ scheme: SCHEME }, this),
      window.tabGroups.onDidChangeTabs(({ closed }) => { this.forgetClosed(closed); }),
      workspace.onDidChangeTextDocument(({ document }) => { if (document.uri.scheme === SCHEME) this.dim(); }),
      window.onDidChangeVisibleTextEditors(() => { this.dim(); }),
      server.onDidStart(() => {
        for (const { result } of this.results.values()) {
          result.standing.forgetFailure();
          result.update();
        }
      }),
      commands.registerCommand('bcsl.renewResult', renew),
      commands.registerCommand('bcsl.actOnResult', act),
      commands.registerCommand('bcsl.jump', jump),
    ];
  }

  async show(model: vscode.Uri, report: Report, withProgress: WithProgress): Promise<void> {
    const uri = vscode.Uri.from({ scheme: SCHEME, path: `/${path.parse(model.path).name} (${report.title}).${SCHEME}`, query: model.toString() });
    const tell = (): void => {
      if (this.results.get(uri.toString())?.result !== result) return;
      this.changed.fire(uri);
      this.lensesChanged.fire();
    };
    const result = new Result(report, model, tell);
    await withProgress(progress => result.writeNow(progress));
    if (!result.standing.last) {
      result.dispose();
      return;
    }
    this.results.get(uri.toString())?.result.dispose();
    this.results.set(uri.toString(), { result, withProgress });
    tell();
    await vscode.window.showTextDocument(uri, { viewColumn: columnBeside(model), preserveFocus: true, preview: true });
  }

  /** A document outlives its tab for minutes, and nobody should work for it in that time. */
  private forgetClosed(closed: readonly vscode.Tab[]): void {
    const open = filesIn(vscode.window.tabGroups.all.flatMap(group => group.tabs)).map(String);
    for (const uri of filesIn(closed).filter(uri => !open.includes(uri.toString()))) {
      this.results.get(uri.toString())?.result.dispose();
      if (this.results.delete(uri.toString())) this.changed.fire(uri);
    }
  }

  private dim(): void {
    for (const editor of vscode.window.visibleTextEditors.filter(({ document }) => document.uri.scheme === SCHEME)) {
      const isOutdated = this.results.get(editor.document.uri.toString())?.result.standing.outdated;
      editor.setDecorations(this.dimmed, isOutdated ? [new vscode.Range(1, 0, editor.document.lineCount, 0)] : []);
    }
  }

  provideTextDocumentContent(uri: vscode.Uri): string {
    return this.results.get(uri.toString())?.result.text() ?? '// Run the command again to see this result.';
  }

  provideCodeLenses({ uri }: vscode.TextDocument): vscode.CodeLens[] {
    const result = this.results.get(uri.toString())?.result;
    if (!result) return [];
    const { report: { actions = [] }, standing } = result;
    const commands: vscode.Command[] = [];
    if (standing.outdated && !standing.last?.answer.isQuick) commands.push({ title: 'Run again', command: 'bcsl.renewResult', arguments: [uri.toString()] });
    for (const [place, action] of actions.entries()) {
      if (result.offers(action)) commands.push({ title: action.title, command: 'bcsl.actOnResult', arguments: [uri.toString(), place] });
    }
    return commands.map(command => new vscode.CodeLens(new vscode.Range(0, 0, 0, 0), command));
  }

  provideDocumentLinks(document: vscode.TextDocument): vscode.DocumentLink[] {
    const result = this.results.get(document.uri.toString())?.result;
    if (!result?.report.hasLinks) return [];
    // The warning speaks of the present text, and the result of an earlier one.
    const start = result.standing.outdated ? document.offsetAt(new vscode.Position(1, 0)) : 0;
    const lines = [...document.getText().matchAll(/(?<!\bold )\b[Ll]ine (\d+)|(?<=\blines (?:\d+(?:, | and | to ))*)(\d+)\b(?! more)/g)];
    return lines.filter(({ index }) => index >= start).map(match => {
      const range = new vscode.Range(document.positionAt(match.index), document.positionAt(match.index + match[0].length));
      const target = vscode.Uri.parse(commandLink('bcsl.jump', document.uri.toString(), Number(match[1] ?? match[2])));
      return Object.assign(new vscode.DocumentLink(range, target), { tooltip: 'Go to the rule' });
    });
  }
}
