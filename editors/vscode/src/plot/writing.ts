/** Puts values into the model's text. */
import * as vscode from 'vscode';
import { inert } from '../page';
import type { Parameter } from '../protocol';
import type { Server } from '../server';

/** `set` has the values as `--set` takes them. It is one step to undo, and tells whether it was taken. */
export async function write(server: Server, model: vscode.Uri, set: string[], parameters: Parameter[]): Promise<boolean> {
  const written = parameters.filter(({ name }) => set.some(setting => setting.startsWith(`${name}=`)));
  const formulas = written.filter(({ derived }) => derived).map(({ definition }) => definition);
  if (formulas.length > 0) {
    const detail = `${formulas.join('\n')}\n\nWith a number in its place, it no longer follows the other parameters.`;
    if (!(await vscode.window.showWarningMessage('Replace this formula by a number?', { modal: true, detail }, 'Replace'))) return false;
  }
  const document = await vscode.workspace.openTextDocument(model);
  if (document.isDirty && document.languageId !== 'bcsl') throw new Error('the file is not open as BCSL, so save it first');
  const { version } = document;
  const { edits } = await server.run('write', { uri: model.toString(), set });
  if (document.version !== version) throw new Error('the model has just changed, so nothing was written');
  const all = new vscode.WorkspaceEdit();
  for (const { range: { start, end }, newText } of edits) all.replace(model, new vscode.Range(start.line, start.character, end.line, end.character), newText);
  if (!(await vscode.workspace.applyEdit(all))) throw new Error('the model cannot be changed, so nothing was written');
  const overridden = written.filter(({ setting }) => setting !== null).map(({ name }) => name);
  if (overridden.length > 0) {
    void vscode.window.showWarningMessage(`BCSL: it is written, but bcsl.toml sets ${inert(overridden.join(', '))}, and that goes before the text.`);
  }
  return true;
}
