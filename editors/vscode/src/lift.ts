/** A lifted model: how it is shown beside the flat one, and how it takes the place of that. */
import * as vscode from 'vscode';
import type { Results } from './protocol';

/** The new text, and after it what became of each species. */
export function liftReport({ text, species, sentences }: Results['lift']): string {
  const changed = species.filter(each => each.old !== each.new).map(each => `${each.old} → ${each.new}`.replaceAll('()', ''));
  const comments = (lines: string[]): string => lines.map(line => `// ${line}\n`).join('');
  const table = changed.length > 0 ? `\n${comments(['What became of each species:', ...changed])}` : '';
  const summary = comments(sentences.map(sentence => `${sentence}.`));
  return `${summary}${changed.length > 0 ? '// The end of this page says what became of each species.\n' : ''}\n${text}${table}`;
}

/** As one edit, which one undo takes back. */
export async function replaceText(model: vscode.Uri, newText: () => Promise<string>): Promise<void> {
  const document = await vscode.workspace.openTextDocument(model);
  const { version } = document;
  const text = await newText();
  if (document.version !== version) throw new Error('the model was edited during the lift, and stays as it is');
  const edit = new vscode.WorkspaceEdit();
  edit.replace(model, new vscode.Range(0, 0, document.lineCount, 0), text);
  if (!(await vscode.workspace.applyEdit(edit))) throw new Error('the model cannot be edited');
}
