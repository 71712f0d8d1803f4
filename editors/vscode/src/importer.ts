import path from 'node:path';
import * as vscode from 'vscode';
import { inert, reasonOf } from './page';
import { PlotPanel } from './plotPanel';
import type { Server } from './server';

const FILTERS = { 'SBML and COMBINE archives': ['xml', 'sbml', 'omex'], 'All files': ['*'] };

/** "Import SBML…". A context menu passes its file, and the palette none. */
export async function importSbml(server: Server, extension: vscode.Uri, given: unknown): Promise<void> {
  const source = given instanceof vscode.Uri ? given : (await vscode.window.showOpenDialog({ title: 'Import SBML', filters: FILTERS }))?.[0];
  if (!source) return;
  try {
    if (!server.isWanted) void server.restart();
    const progress = { location: vscode.ProgressLocation.Window, title: 'Importing' };
    const { text, notes } = await vscode.window.withProgress(progress, () => server.run('import', { uri: source.toString() }));
    const model = await openNew(source, text);
    await vscode.window.showTextDocument(model, { preview: false, viewColumn: vscode.ViewColumn.One });
    PlotPanel.show(server, extension, model.uri);
    if (notes.length > 0) void vscode.window.showWarningMessage(inert(notes.join(' ')));
  } catch (error) {
    void vscode.window.showErrorMessage(`BCSL: ${inert(reasonOf(error))}`);
  }
}

/** A new file beside the source, under a name that no file has. In a folder that takes none, it stays unsaved. */
async function openNew(source: vscode.Uri, content: string): Promise<vscode.TextDocument> {
  const { name } = path.posix.parse(source.path);
  const exists = (uri: vscode.Uri): Thenable<boolean> => vscode.workspace.fs.stat(uri).then(() => true, () => false);
  let target = vscode.Uri.joinPath(source, '..', `${name}.bcsl`);
  for (let count = 2; await exists(target); count++) target = vscode.Uri.joinPath(source, '..', `${name}-${count}.bcsl`);
  try {
    await vscode.workspace.fs.writeFile(target, Buffer.from(content));
  } catch {
    return vscode.workspace.openTextDocument({ language: 'bcsl', content });
  }
  return vscode.workspace.openTextDocument(target);
}
