/** What the panels share: their page, and saving what it shows. */
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import * as vscode from 'vscode';
import { ResponseError } from 'vscode-languageclient/node';
import type { Trouble } from './protocol';

/** Script and style are inline, so that the policy can forbid loading anything. No text of a model is in the page. */
export async function page(extension: vscode.Uri, name: string): Promise<string> {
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
<script nonce="${nonce}">${await read(`${name}.js`)}</script>
</body>
</html>`;
}

export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function troubleOf(error: unknown): Trouble {
  const data = error instanceof ResponseError ? (error.data as Partial<Trouble> | undefined) : undefined;
  return { line: data?.line ?? null, kind: data?.kind, message: reasonOf(error) };
}

/** Text from the server may hold a model's, in which a notification would follow `[label](link)`. */
export function inert(text: string): string {
  return text.replaceAll('](', '] (');
}

/** Takes the bytes as they are now, asks where to put them, and suggests the model's name with this ending. */
export async function save(model: vscode.Uri, ending: string, bytes: () => Promise<Uint8Array> | Uint8Array): Promise<void> {
  const name = path.parse(model.path).name + ending;
  const extension = path.extname(name).slice(1);
  const defaultUri = model.scheme === 'file' ? vscode.Uri.joinPath(model, '..', name) : undefined;
  try {
    const content = await bytes();
    const target = await vscode.window.showSaveDialog({ defaultUri, filters: { [extension.toUpperCase()]: [extension] } });
    if (target) await vscode.workspace.fs.writeFile(target, content);
  } catch (error) {
    void vscode.window.showErrorMessage(`BCSL: nothing was saved: ${inert(reasonOf(error))}`);
  }
}
