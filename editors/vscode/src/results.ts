import path from 'node:path';
import * as vscode from 'vscode';
import { commandLink } from './links';

const SCHEME = 'bcsl-result';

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
export async function jump(model: vscode.Uri, line: number): Promise<void> {
  await vscode.window.showTextDocument(model, { viewColumn: columnOf(model), selection: new vscode.Range(line - 1, 0, line - 1, 0) });
}

/** Read-only documents beside the model. Where they link, each "line N" leads to that line of the model. */
export class ResultDocuments implements vscode.TextDocumentContentProvider, vscode.DocumentLinkProvider, vscode.CodeLensProvider {
  private readonly results = new Map<string, { text: string; linksTo?: vscode.Uri; action?: vscode.Command }>();
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changed.event;

  register(): vscode.Disposable[] {
    return [
      vscode.Disposable.from(this.changed),
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
      vscode.languages.registerDocumentLinkProvider({ scheme: SCHEME }, this),
      vscode.languages.registerCodeLensProvider({ scheme: SCHEME }, this),
      vscode.workspace.onDidCloseTextDocument(document => this.results.delete(document.uri.toString())),
      vscode.commands.registerCommand('bcsl.jump', (model: string, line: number) => jump(vscode.Uri.parse(model), line)),
    ];
  }

  async show(model: vscode.Uri, title: string, text: string, options: { links: boolean; action?: vscode.Command }): Promise<void> {
    const uri = vscode.Uri.from({ scheme: SCHEME, path: `/${path.parse(model.path).name} (${title}).bcsl`, query: model.toString() });
    this.results.set(uri.toString(), { text, linksTo: options.links ? model : undefined, action: options.action });
    this.changed.fire(uri);
    await vscode.window.showTextDocument(uri, { viewColumn: columnBeside(model), preserveFocus: true, preview: true });
  }

  provideTextDocumentContent(uri: vscode.Uri): string {
    return this.results.get(uri.toString())?.text ?? '// Run the command again to see this result.';
  }

  provideCodeLenses(document: vscode.TextDocument): vscode.CodeLens[] {
    const action = this.results.get(document.uri.toString())?.action;
    return action ? [new vscode.CodeLens(new vscode.Range(0, 0, 0, 0), action)] : [];
  }

  provideDocumentLinks(document: vscode.TextDocument): vscode.DocumentLink[] {
    const model = this.results.get(document.uri.toString())?.linksTo;
    if (!model) return [];
    return [...document.getText().matchAll(/\b[Ll]ine (\d+)|(?<=\blines (?:\d+(?:, | and | to ))*)(\d+)\b(?! more)/g)].map(match => {
      const range = new vscode.Range(document.positionAt(match.index), document.positionAt(match.index + match[0].length));
      const target = vscode.Uri.parse(commandLink('bcsl.jump', model.toString(), Number(match[1] ?? match[2])));
      return Object.assign(new vscode.DocumentLink(range, target), { tooltip: 'Go to the rule' });
    });
  }
}
