import { accessSync, chmodSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import * as vscode from 'vscode';
import { programNames } from './programNames';

const PROGRAM = process.platform === 'win32' ? 'bcsl.exe' : 'bcsl';

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

function onPath(name: string): string | undefined {
  // A relative entry would name a folder of the workspace.
  const folders = (process.env.PATH ?? '').split(path.delimiter).filter(folder => path.isAbsolute(folder));
  return folders.map(folder => path.join(folder, name)).find(isExecutable);
}

function configured(): string {
  const settings = vscode.workspace.getConfiguration('bcsl');
  const value = vscode.workspace.isTrusted ? settings.get<string>('server.path') : settings.inspect<string>('server.path')?.globalValue;
  return value?.trim().replace(/^~(?=[\\/])/, homedir()) ?? '';
}

function bundled(extension: vscode.Uri): string | undefined {
  const file = path.join(extension.fsPath, 'server', PROGRAM);
  try {
    // Some installers drop the executable bit.
    if (!isExecutable(file)) chmodSync(file, 0o755);
    return file;
  } catch {
    return undefined;
  }
}

/** The server: from the setting, else the bundle, else PATH. Throws what the user should do if there is none. */
export function locateServer(extension: vscode.Uri): string {
  const setting = configured();
  if (setting) {
    const workspace = vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.[0]?.uri.fsPath : undefined;
    const find = (name: string): string | undefined => (path.basename(name) === name ? onPath(name) : path.resolve(workspace ?? homedir(), name));
    const file = programNames(setting, process.platform).map(find).find(candidate => candidate && isExecutable(candidate));
    if (file) return file;
    throw new Error('The setting bcsl.server.path names no program. Correct it, or clear it to use the bundled server.');
  }
  const found = bundled(extension) ?? onPath(PROGRAM);
  if (found) return found;
  throw new Error('The BCSL server was not found. Install the .vsix for this platform, put bcsl on PATH, or set bcsl.server.path.');
}
