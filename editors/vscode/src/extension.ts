import path from 'node:path';
import * as vscode from 'vscode';
import { ChangesLens } from './changesLens';
import { Commands } from './commands';
import { GRAPH } from './graphPanel';
import { importSbml } from './importer';
import { restorePanels } from './panel';
import { PLOT, simulateLens } from './plot/panel';
import { ResultDocuments } from './results';
import { EXPLAIN_SCHEME, MODELS, Server } from './server';

let running: Server | undefined;

/** The open documents that have been models. One that is plain text again was made so by the user. */
const models = new Set<string>();

/** VS Code looks at a first line only if the name says nothing, but eBCSgen's models end in `.txt`. */
function recognise(document: vscode.TextDocument): void {
  const uri = document.uri.toString();
  if (document.languageId === 'bcsl') models.add(uri);
  if (document.languageId === 'plaintext' && !models.has(uri) && /^\s*#!\s*rules\b/i.test(document.lineAt(0).text)) {
    void vscode.languages.setTextDocumentLanguage(document, 'bcsl');
  }
}

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context.extensionUri);
  const results = new ResultDocuments();
  const host = { server, extension: context.extensionUri };
  running = server;
  const opened = (document: vscode.TextDocument): void => {
    recognise(document);
    if (document.languageId === 'bcsl' && !server.isWanted) void server.restart();
  };
  context.subscriptions.push(
    server,
    ...results.register(server),
    restorePanels(PLOT, host),
    restorePanels(GRAPH, host),
    ...new Commands(host, results).register(),
    vscode.commands.registerCommand('bcsl.restart', () => server.restart()),
    vscode.commands.registerCommand('bcsl.importSbml', (file: unknown, selected: unknown) => importSbml(host, file, selected)),
    vscode.languages.registerCodeLensProvider(MODELS, simulateLens),
    vscode.workspace.onDidOpenTextDocument(opened),
    // A change of language is told as a close, too.
    vscode.workspace.onDidCloseTextDocument(document => document.isClosed && models.delete(document.uri.toString())),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.isWanted && server.restart()),
    vscode.workspace.onDidChangeConfiguration(change => server.isWanted && server.settingsChanged(change)),
    vscode.workspace.registerTextDocumentContentProvider(EXPLAIN_SCHEME, {
      provideTextDocumentContent: async uri => (await server.run('explain', { code: path.parse(uri.path).name })).text,
    }),
  );
  vscode.workspace.textDocuments.forEach(opened);
  // After the server has been asked to start, since the lens asks it at once.
  context.subscriptions.push(...new ChangesLens(server).register());
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
