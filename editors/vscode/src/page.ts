/** What the panels share: their page, and saving what it shows. */
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import * as vscode from 'vscode';

/** Script and style are inline, so that the policy can forbid loading anything. No text of a model is in the page. */
export async function page(extension: vscode.Uri, name: string, body: string): Promise<string> {
  const read = async (file: string): Promise<string> =>
    Buffer.from(await vscode.workspace.fs.readFile(vscode.Uri.joinPath(extension, 'dist', file))).toString();
  const nonce = randomUUID();
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="UTF-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'">
<style nonce="${nonce}">${await read(`${name}.css`)}</style>
</head>
<body>
${body}
<script nonce="${nonce}">${await read(`${name}.js`)}</script>
</body>
</html>`;
}

export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Text from the server may hold a model's, in which a notification would follow `[label](link)`. */
export function inert(text: string): string {
  return text.replaceAll('](', '] (');
}

/** Asks where, and suggests the model's name with this extension. */
export async function save(model: vscode.Uri, extension: string, bytes: () => Promise<Uint8Array> | Uint8Array): Promise<void> {
  const name = `${path.parse(model.path).name}.${extension}`;
  const defaultUri = model.scheme === 'file' ? vscode.Uri.joinPath(model, '..', name) : undefined;
  const target = await vscode.window.showSaveDialog({ defaultUri, filters: { [extension.toUpperCase()]: [extension] } });
  try {
    if (target) await vscode.workspace.fs.writeFile(target, await bytes());
  } catch (error) {
    void vscode.window.showErrorMessage(`BCSL: nothing was saved: ${inert(reasonOf(error))}`);
  }
}
