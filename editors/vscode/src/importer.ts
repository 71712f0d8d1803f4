import path from 'node:path';
import * as vscode from 'vscode';
import { inert, reasonOf } from './page';
import { type Host, showPanel } from './panel';
import { PLOT } from './plot/panel';

const FILTERS = { 'SBML and COMBINE archives': ['xml', 'sbml', 'omex'], 'All files': ['*'] };

/** "Import SBML…". A context menu passes its file and all that are selected, and the palette none. */
export async function importSbml(host: Host, clicked: unknown, selected: unknown): Promise<void> {
  const given = [selected, clicked].map(files => [files].flat().filter(file => file instanceof vscode.Uri)).find(files => files.length > 0);
  const sources = given ?? (await vscode.window.showOpenDialog({ title: 'Import SBML', filters: FILTERS, canSelectMany: true })) ?? [];
  let last: vscode.Uri | undefined;
  for (const source of sources) {
    try {
      last = await importOne(host, source, sources.length > 1);
    } catch (error) {
      void vscode.window.showErrorMessage(`BCSL: ${inert(reasonOf(error))}`);
    }
  }
  if (last) showPanel(PLOT, host, last);
}

/** Gives the new model. */
async function importOne({ server }: Host, source: vscode.Uri, isOneOfSeveral: boolean): Promise<vscode.Uri> {
  if (!server.isWanted) void server.restart();
  const unsaved = vscode.workspace.textDocuments.find(document => document.isDirty && document.uri.toString() === source.toString());
  const progress = { location: vscode.ProgressLocation.Window, title: 'Importing' };
  const { text, notes, liftable } = await vscode.window.withProgress(progress, () => server.run('import', { uri: source.toString(), text: unsaved?.getText() }));
  const model = await openNew(source, text);
  await vscode.window.showTextDocument(model, { preview: false, viewColumn: vscode.ViewColumn.One });
  const start = isOneOfSeveral ? `${path.posix.basename(source.path)}: ` : '';
  if (notes.length > 0) void vscode.window.showWarningMessage(inert(start + notes.join(' ')));
  if (liftable && !isOneOfSeveral) void offerLift(model.uri);
  return model.uri;
}

async function offerLift(model: vscode.Uri): Promise<void> {
  const question = 'Some species of this model bind others. Write it with agents, complexes and rules? Its equations stay the same.';
  const chosen = await vscode.window.showInformationMessage(question, 'Lift to Agents and Rules');
  if (chosen) await vscode.commands.executeCommand('bcsl.showLifted', model.toString(), 0);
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
