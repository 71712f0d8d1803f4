/** What the plot and the graph share: a page beside a model, which it follows. */
import * as vscode from 'vscode';
import { page } from './page';
import type { Server } from './server';
import { columnBeside, Subject } from './subject';

export interface Host {
  server: Server;
  extension: vscode.Uri;
}

/** What a page saves for the next window. */
export interface Saved {
  model: string;
}

export interface Kind<State extends Saved> {
  name: 'plot' | 'graph';
  title: string;
  /** `saved` may be from an earlier release, and lack some fields. */
  make: (host: Host, frame: Frame, saved: Partial<State>) => Content;
}

export interface Content {
  dispose: () => void;
  receive: (message: never) => Promise<void> | void;
  /** Holds what is shown against what is now. */
  update: () => void;
  forgetFailures: () => void;
  /** Takes over a part of the state. */
  change?: (change: never) => void;
}

const PAGE_OPTIONS = { enableScripts: true, localResourceRoots: [] };
const HOLD_MS = 80;
const frames = new Set<Frame>();

export class Frame {
  readonly subject: Subject;
  readonly content: Content;
  /** What the page has, so that only news is sent. None until it is ready. */
  private sent: Record<string, unknown> | undefined;
  private held: object = {};
  private holding: NodeJS.Timeout | undefined;

  constructor(
    readonly panel: vscode.WebviewPanel,
    model: vscode.Uri,
    kind: Pick<Kind<Saved>, 'name' | 'title'>,
    host: Host,
    make: (frame: Frame) => Content,
  ) {
    const update = (): void => {
      const title = `${kind.title} of ${this.subject.name}`;
      if (panel.title !== title) panel.title = title;
      if (this.sent) content.update();
    };
    this.subject = new Subject(model, update);
    const content = make(this);
    this.content = content;
    const receive = async (message: { type: string }): Promise<void> => {
      if (message.type !== 'ready') return content.receive(message as never);
      await this.subject.ready;
      this.sent = {};
      update();
    };
    const restarted = (): void => {
      content.forgetFailures();
      update();
    };
    const parts = [this.subject, content, panel.webview.onDidReceiveMessage(receive), host.server.onDidStart(restarted)];
    frames.add(this);
    panel.onDidDispose(() => {
      frames.delete(this);
      vscode.Disposable.from(...parts).dispose();
    });
    void page(host.extension, kind.name).then(html => {
      if (frames.has(this)) panel.webview.html = html;
    });
  }

  /** For what a quick answer will soon replace. Drawing it first would hold that answer up. */
  showSoon(shown: object): void {
    this.held = shown;
    this.holding ??= setTimeout(() => { this.show(this.held); }, HOLD_MS);
  }

  /** Sends those fields that are other objects than the last time. */
  show(shown: object): void {
    clearTimeout(this.holding);
    this.holding = undefined;
    const { sent } = this;
    if (!sent || !frames.has(this)) return;
    const news = Object.fromEntries(Object.entries(shown).filter(([field, value]) => value !== sent[field]));
    Object.assign(sent, news);
    if (Object.keys(news).length > 0) void this.panel.webview.postMessage(news);
  }
}

export function showPanel<State extends Saved>(kind: Kind<State>, host: Host, model: vscode.Uri, change?: Partial<State>): void {
  const type = `bcsl.${kind.name}`;
  const known = [...frames].find(({ panel, subject }) => panel.viewType === type && subject.is(model));
  if (known) {
    if (change) known.content.change?.(change as never);
    known.panel.reveal(undefined, true);
    return;
  }
  const place = { viewColumn: columnBeside(model), preserveFocus: true };
  const panel = vscode.window.createWebviewPanel(type, kind.title, place, { ...PAGE_OPTIONS, retainContextWhenHidden: true });
  new Frame(panel, model, kind, host, frame => kind.make(host, frame, change ?? {}));
}

/** Brings the panels of a kind back after the window is reloaded. */
export function restorePanels<State extends Saved>(kind: Kind<State>, host: Host): vscode.Disposable {
  return vscode.window.registerWebviewPanelSerializer(`bcsl.${kind.name}`, {
    deserializeWebviewPanel(panel, saved: Partial<State> | undefined) {
      if (saved?.model) {
        if (!host.server.isWanted) void host.server.restart();
        panel.webview.options = PAGE_OPTIONS;
        new Frame(panel, vscode.Uri.parse(saved.model), kind, host, frame => kind.make(host, frame, saved));
      } else {
        panel.dispose();
      }
      return Promise.resolve();
    },
  });
}
