/** The lens at the top of a model under git, which says whether its equations are those of the last commit. */
import * as vscode from 'vscode';
import type { Difference } from './protocol';
import { MODELS, type Server } from './server';
import { Standing } from './standing';
import { Subject } from './subject';
import { lastCommit, VersionWatch } from './versions';

/** The models are compared once the typing has paused for this long. */
const PAUSE_MS = 400;

function titleOf({ verdict, changes }: Difference): string {
  const count = changes.length === 1 ? '1 change' : `${changes.length.toLocaleString('en')} changes`;
  if (verdict === 'same') return `Same model as the last commit${changes.length > 0 ? `, with ${count} beside its equations` : ''}`;
  if (verdict === 'unknown') return 'Could not tell whether this is the model of the last commit';
  return changes.length > 0 ? `${count} since the last commit` : 'Changed since the last commit';
}

class Comparison implements vscode.Disposable {
  private readonly subject: Subject;
  private readonly commit: VersionWatch;
  private readonly standing: Standing<null, Difference>;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    server: Server,
    model: vscode.Uri,
    private readonly changed: () => void,
  ) {
    const version = lastCommit(server);
    this.subject = new Subject(model, () => { this.update(); });
    this.commit = new VersionWatch(version, () => this.subject.uri, () => { this.update(); });
    this.standing = new Standing(async (_, progress) => server.run('diff', { uri: this.subject.uri.toString(), ...version.request() }, progress), changed);
  }

  /** None if there is no commit. It stays on its line while it has no verdict, so that the text does not jump. */
  get title(): string | undefined {
    const { current, trouble } = this.standing;
    if (!this.commit.stamp) return undefined;
    if (current) return titleOf(current);
    if (!trouble || !this.standing.hasFailed) return 'Comparing with the last commit…';
    if (trouble.kind === 'model-error') return 'Not compared with the last commit while the model has an error';
    return trouble.kind === 'old-model' ? 'Not compared: the last commit has an error' : 'Not compared with the last commit';
  }

  update(): void {
    const question = { inputs: { ...this.subject.inputs, other: this.commit.stamp }, request: null };
    this.standing.note(question);
    clearTimeout(this.timer);
    if (this.commit.stamp) this.timer = setTimeout(() => { this.standing.pose(question); }, PAUSE_MS);
    this.changed();
  }

  restart(): void {
    this.standing.forgetFailure();
    this.update();
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(this.subject, this.commit, this.standing).dispose();
  }
}

/** It answers from what it knows, so it never makes the editor wait. */
export class ChangesLens implements vscode.CodeLensProvider {
  /** Of the models that are in view. */
  private readonly comparisons = new Map<string, Comparison>();
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeCodeLenses = this.changed.event;

  constructor(private readonly server: Server) {}

  register(): vscode.Disposable[] {
    this.follow();
    return [
      vscode.Disposable.from(this.changed),
      new vscode.Disposable(() => { vscode.Disposable.from(...this.comparisons.values()).dispose(); }),
      vscode.languages.registerCodeLensProvider(MODELS, this),
      vscode.window.onDidChangeVisibleTextEditors(() => { this.follow(); }),
      vscode.workspace.onDidOpenTextDocument(() => { this.follow(); }),
      this.server.onDidStart(() => { for (const comparison of this.comparisons.values()) comparison.restart(); }),
    ];
  }

  private follow(): void {
    const documents = vscode.window.visibleTextEditors.map(({ document }) => document);
    const models = documents.filter(({ languageId, uri }) => languageId === 'bcsl' && uri.scheme === 'file').map(({ uri }) => uri);
    for (const [uri, comparison] of this.comparisons) {
      if (models.some(model => model.toString() === uri)) continue;
      comparison.dispose();
      this.comparisons.delete(uri);
    }
    for (const model of models) {
      if (!this.comparisons.has(model.toString())) this.comparisons.set(model.toString(), new Comparison(this.server, model, () => { this.changed.fire(); }));
    }
  }

  provideCodeLenses({ uri }: vscode.TextDocument): vscode.CodeLens[] {
    const title = this.comparisons.get(uri.toString())?.title;
    if (!title) return [];
    return [new vscode.CodeLens(new vscode.Range(0, 0, 0, 0), { title, command: 'bcsl.compareWithLastCommit', arguments: [uri.toString(), 0] })];
  }
}
