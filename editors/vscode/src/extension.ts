import path from 'node:path';
import * as vscode from 'vscode';
import { Commands } from './commands';
import { ResultDocuments } from './results';
import { EXPLAIN_SCHEME, Server } from './server';

let running: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const server = new Server(context.extensionUri);
  const results = new ResultDocuments();
  running = server;
  context.subscriptions.push(
    server,
    ...results.register(),
    ...new Commands(server, results, context.extensionUri).register(),
    vscode.commands.registerCommand('bcsl.restart', () => server.restart()),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    vscode.workspace.onDidChangeConfiguration(change => server.settingsChanged(change)),
    vscode.workspace.registerTextDocumentContentProvider(EXPLAIN_SCHEME, {
      provideTextDocumentContent: async uri => (await server.run('explain', { code: path.parse(uri.path).name })).text,
    }),
  );
  await server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
