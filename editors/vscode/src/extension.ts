import path from 'node:path';
import * as vscode from 'vscode';
import { Commands } from './commands';
import { ResultDocuments } from './results';
import { EXPLAIN_SCHEME, Server } from './server';

let running: Server | undefined;

/** VS Code looks at a first line only if the name says nothing, but eBCSgen's models end in `.txt`. */
function recognise(document: vscode.TextDocument): void {
  if (document.languageId === 'plaintext' && /^\s*#!\s*rules\b/i.test(document.lineAt(0).text)) {
    void vscode.languages.setTextDocumentLanguage(document, 'bcsl');
  }
}

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context.extensionUri);
  const results = new ResultDocuments();
  running = server;
  const opened = (document: vscode.TextDocument): void => {
    recognise(document);
    if (document.languageId === 'bcsl' && !server.isWanted) void server.restart();
  };
  context.subscriptions.push(
    server,
    ...results.register(),
    ...new Commands(server, results, context.extensionUri).register(),
    vscode.commands.registerCommand('bcsl.restart', () => server.restart()),
    vscode.workspace.onDidOpenTextDocument(opened),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.isWanted && server.restart()),
    vscode.workspace.onDidChangeConfiguration(change => server.isWanted && server.settingsChanged(change)),
    vscode.workspace.registerTextDocumentContentProvider(EXPLAIN_SCHEME, {
      provideTextDocumentContent: async uri => (await server.run('explain', { code: path.parse(uri.path).name })).text,
    }),
  );
  vscode.workspace.textDocuments.forEach(opened);
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
