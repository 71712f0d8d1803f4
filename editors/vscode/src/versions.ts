/** The versions that a model can be compared with: its last commit, or another file. */
import path from 'node:path';
import * as vscode from 'vscode';
import type { Server } from './server';
import { stampOf } from './subject';

/** Git tells nobody of a commit, so it is asked this often. */
const LOOK_EVERY_MS = 2000;
/** All who watch one file share an answer that is younger than this. */
const FRESH_MS = 1000;

export interface Version {
  /** As in "since the last commit". */
  name: string;
  /** What the server's commands take for it. */
  request: () => object;
  /** It changes when the version does. Empty if there is no such version. */
  stamp: (model: vscode.Uri) => Promise<string>;
}

const commits = new Map<string, { askedAt: number; id: Promise<string> }>();

export function lastCommit(server: Server): Version {
  const stamp = (model: vscode.Uri): Promise<string> => {
    // A repository's settings can make git run any program.
    if (!vscode.workspace.isTrusted || model.scheme !== 'file') return Promise.resolve('');
    const uri = model.toString();
    const known = commits.get(uri);
    if (known && Date.now() - known.askedAt < FRESH_MS) return known.id;
    const id = server.run('revision', { uri, rev: 'HEAD' }).then(found => found.id, () => '');
    commits.set(uri, { askedAt: Date.now(), id });
    return id;
  };
  const request = (): object => {
    if (!vscode.workspace.isTrusted) throw new Error('git is not run in a workspace that is not trusted');
    return { rev: 'HEAD' };
  };
  return { name: 'the last commit', request, stamp };
}

/** With its unsaved edits, if it is open. */
export function otherFile(file: vscode.Uri): Version {
  const unsaved = (): vscode.TextDocument | undefined =>
    vscode.workspace.textDocuments.find(document => document.uri.toString() === file.toString() && document.isDirty);
  return {
    name: path.posix.basename(file.path),
    request: () => ({ old: file.toString(), oldText: unsaved()?.getText() }),
    stamp: async () => `${await stampOf(file.fsPath)} ${unsaved()?.version ?? ''}`,
  };
}

/** Keeps the stamp of a version current. */
export class VersionWatch implements vscode.Disposable {
  stamp = '';
  /** Once it has been looked at for the first time. */
  readonly ready: Promise<void>;
  private isDisposed = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly version: Version,
    private readonly model: () => vscode.Uri,
    private readonly changed: () => void,
  ) {
    this.ready = this.look();
  }

  private async look(): Promise<void> {
    const stamp = await this.version.stamp(this.model());
    if (this.isDisposed) return;
    this.timer = setTimeout(() => void this.look(), LOOK_EVERY_MS);
    if (stamp === this.stamp) return;
    this.stamp = stamp;
    this.changed();
  }

  dispose(): void {
    this.isDisposed = true;
    clearTimeout(this.timer);
  }
}
