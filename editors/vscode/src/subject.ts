/** The model that a panel or a result is about. It is followed through edits, new names, and changes on disk. */
import { realpath, stat } from 'node:fs/promises';
import path from 'node:path';
import * as vscode from 'vscode';
import { followLine, type Inputs } from './question';

/** A watcher sees only the workspace, and settings or tables may lie outside it. */
const LOOK_EVERY_MS = 1000;
/** Save As writes the new file, and then puts its tab in the place of the old one, within this time. */
const SAVE_AS_MS = 5000;

function columnOf(model: vscode.Uri): vscode.ViewColumn {
  const shown = vscode.window.visibleTextEditors.find(editor => editor.document.uri.toString() === model.toString());
  return shown?.viewColumn ?? vscode.ViewColumn.One;
}

/** Unlike `ViewColumn.Beside`, this opens no further column when a result has the focus. */
export function columnBeside(model: vscode.Uri): vscode.ViewColumn {
  const columns = vscode.window.tabGroups.all.map(group => group.viewColumn);
  return columns.find(column => column > columnOf(model)) ?? vscode.ViewColumn.Beside;
}

/** Puts the cursor on a line (from 1) of a model. */
export async function goTo(model: vscode.Uri, line: number): Promise<void> {
  await vscode.window.showTextDocument(model, { viewColumn: columnOf(model), selection: new vscode.Range(line - 1, 0, line - 1, 0) });
}

/** Empty if there is no such file. */
export async function stampOf(file: string): Promise<string> {
  const found = await stat(file).catch(() => undefined);
  return found ? `${found.ino} ${found.size} ${found.mtimeMs}` : '';
}

async function stampOfSettings(folder: string): Promise<string> {
  for (let at = await realpath(folder).catch(() => folder); ; at = path.dirname(at)) {
    const stamp = await stampOf(path.join(at, 'bcsl.toml'));
    if (stamp || at === path.dirname(at)) return stamp;
  }
}

export function filesIn(tabs: readonly vscode.Tab[]): vscode.Uri[] {
  return tabs.flatMap(({ input }) => (input instanceof vscode.TabInputText ? [input.uri] : []));
}

export class Subject implements vscode.Disposable {
  /** Once the files have been looked at for the first time. */
  readonly ready: Promise<void>;
  private text: string | null = null;
  /** Save As takes the unsaved edits out of the old document before it closes that. */
  private textBefore: string | null = null;
  private tabClosedAt = 0;
  private modelStamp: string | undefined;
  private settingsStamp = '';
  private tableStamps = new Map<string, string>();
  private looking = Promise.resolve();
  private isDisposed = false;
  private readonly listeners: vscode.Disposable;

  constructor(
    public uri: vscode.Uri,
    private readonly changed: () => void,
  ) {
    const { workspace, window } = vscode;
    const edited = (document: vscode.TextDocument): void => {
      // Not at once: the server must hear of the edit first.
      if (document === this.document && this.take(document.getText())) setTimeout(() => { this.tell(); }, 1);
    };
    const timer = setInterval(() => void this.look(), LOOK_EVERY_MS);
    this.listeners = vscode.Disposable.from(
      { dispose: () => { clearInterval(timer); } },
      workspace.onDidChangeTextDocument(({ document }) => { edited(document); }),
      workspace.onDidOpenTextDocument(edited),
      workspace.onDidSaveTextDocument(() => this.look()),
      workspace.onDidRenameFiles(({ files }) => { this.followRenaming(files); }),
      window.tabGroups.onDidChangeTabs(({ closed }) => this.followSaveAs(closed)),
    );
    this.ready = this.look();
  }

  is(uri: vscode.Uri): boolean {
    return uri.toString() === this.uri.toString();
  }

  get name(): string {
    return path.posix.basename(this.uri.path);
  }

  /** Where its tables and its settings are looked for. */
  get folder(): string {
    if (this.uri.scheme === 'file') return path.dirname(this.uri.fsPath);
    return vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? '';
  }

  /** Of a document in another language, the server knows only the file. */
  get document(): vscode.TextDocument | undefined {
    return vscode.workspace.textDocuments.find(document => this.is(document.uri) && !document.isClosed && document.languageId === 'bcsl');
  }

  /** As they are now. Undefined until these tables have been looked at, which `changed` then tells. */
  inputsWith(tables: string[]): Inputs | undefined {
    const stamps = tables.map(table => this.tableStamps.get(table));
    if (!stamps.includes(undefined)) return { ...this.inputs, tables: JSON.stringify([tables, stamps]) };
    void this.look(tables);
    return undefined;
  }

  get inputs(): Inputs {
    return { text: this.text, settings: this.settingsStamp, tables: '' };
  }

  /** Puts the cursor on what was this line (from 1) of an earlier text. */
  async jump(line: number, earlier: string | null | undefined): Promise<void> {
    const present = followLine(line, earlier ?? this.text ?? '', this.text ?? '');
    if (present === undefined) void vscode.window.showInformationMessage('BCSL: that line is no longer in the model.');
    else await goTo(this.uri, present);
  }

  /** Tells whether it is another. */
  private take(text: string | null): boolean {
    if (text === this.text) return false;
    this.textBefore = this.text;
    this.text = text;
    return true;
  }

  private tell(): void {
    if (!this.isDisposed) this.changed();
  }

  /** One look at a time, so that an older one cannot end last. */
  look(tables?: string[]): Promise<void> {
    this.looking = this.looking.then(async () => {
      const names = tables ?? [...this.tableStamps.keys()];
      const stamps = new Map(await Promise.all(names.map(async name => [name, await stampOf(path.resolve(this.folder, name))] as const)));
      const settingsStamp = await stampOfSettings(this.folder);
      const hasNewText = await this.lookAtText();
      const hasNewFiles = settingsStamp !== this.settingsStamp || JSON.stringify([...stamps]) !== JSON.stringify([...this.tableStamps]);
      this.settingsStamp = settingsStamp;
      this.tableStamps = stamps;
      if (hasNewText || hasNewFiles) this.tell();
    });
    return this.looking;
  }

  /** Without a document, the server reads the file, and so do we. */
  private async lookAtText(): Promise<boolean> {
    const stamp = this.document ? undefined : await stampOf(this.uri.fsPath);
    const isNew = stamp !== this.modelStamp;
    this.modelStamp = stamp;
    const bytes = stamp && isNew ? await vscode.workspace.fs.readFile(this.uri).then(found => found, () => undefined) : undefined;
    const { document } = this;
    if (document) return this.take(document.getText());
    return isNew && this.take(bytes ? new TextDecoder().decode(bytes) : null);
  }

  private moveTo(uri: vscode.Uri): void {
    this.uri = uri;
    this.tabClosedAt = 0;
    void this.look().then(() => { this.tell(); });
  }

  /** Of the file, or of a folder above it. */
  private followRenaming(files: vscode.FileRenameEvent['files']): void {
    for (const { oldUri, newUri } of files) {
      const isWithin = this.uri.scheme === oldUri.scheme && `${this.uri.path}/`.startsWith(`${oldUri.path}/`);
      if (isWithin) this.moveTo(newUri.with({ path: newUri.path + this.uri.path.slice(oldUri.path.length) }));
    }
  }

  /** No event tells of it. Our tab is gone, and one shows a file that has just been written with our text. */
  private async followSaveAs(closed: readonly vscode.Tab[]): Promise<void> {
    if (filesIn(closed).some(uri => this.is(uri))) this.tabClosedAt = Date.now();
    const files = filesIn(vscode.window.tabGroups.all.flatMap(group => group.tabs));
    if (Date.now() - this.tabClosedAt > SAVE_AS_MS || files.some(uri => this.is(uri))) return;
    // Saving may trim lines or change their ends.
    const bare = (text: string | null): string | undefined => text?.replace(/\s+/g, '');
    const ours = [this.text, this.textBefore].map(bare);
    for (const uri of files.filter(({ scheme }) => scheme === 'file')) {
      const found = await stat(uri.fsPath).catch(() => undefined);
      if (!found || Date.now() - found.mtimeMs > SAVE_AS_MS) continue;
      const document = await vscode.workspace.openTextDocument(uri).then(opened => opened, () => undefined);
      if (document && this.tabClosedAt > 0 && ours.includes(bare(document.getText()))) this.moveTo(uri);
    }
  }

  dispose(): void {
    this.isDisposed = true;
    this.listeners.dispose();
  }
}
