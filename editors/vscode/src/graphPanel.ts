import path from 'node:path';
import * as vscode from 'vscode';
import { agentAt, drawable, isTooLarge } from './focus';
import { page, save } from './page';
import type { FromPage, Graph, ToPage } from './protocol';
import { columnBeside, jump } from './results';
import type { Server } from './server';

const REDRAW_DELAY_MS = 250;
const BODY = `<header><span id="note" role="status"></span><button id="fit">Fit</button><button id="svg">Save SVG</button><button id="png">Save PNG</button></header>
<svg id="canvas" aria-label="Agents and the rules that connect them"></svg>
<footer>Boxes are rules. A line binds or parts, an arrow changes or creates, a bar destroys, a dotted line only needs, a ring may take part, a green diamond drives the rate. Grey never occurs. Click to go to the source, drag to move, scroll to zoom.</footer>`;

/** The rule graph of one model, beside it. */
export class GraphPanel {
  private static readonly open = new Map<string, GraphPanel>();
  private readonly panel: vscode.WebviewPanel;
  private graph: Graph | undefined;
  private focus: string | undefined;
  private timer: NodeJS.Timeout | undefined;

  static show(server: Server, extension: vscode.Uri, model: vscode.Uri): void {
    const known = GraphPanel.open.get(model.toString());
    if (known) known.panel.reveal(undefined, true);
    else GraphPanel.open.set(model.toString(), new GraphPanel(server, extension, model));
  }

  private constructor(
    private readonly server: Server,
    extension: vscode.Uri,
    private readonly model: vscode.Uri,
  ) {
    const place = { viewColumn: columnBeside(model), preserveFocus: true };
    this.panel = vscode.window.createWebviewPanel('bcsl.graph', `Graph of ${path.basename(model.path)}`, place, {
      enableScripts: true,
      localResourceRoots: [],
    });
    const listeners = [
      this.panel.webview.onDidReceiveMessage((message: FromPage) => this.receive(message)),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (!this.isOurs(document)) return;
        clearTimeout(this.timer);
        this.timer = setTimeout(() => void this.refresh(), REDRAW_DELAY_MS);
      }),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        if (this.isOurs(textEditor.document) && this.followCursor()) this.draw();
      }),
    ];
    this.panel.onDidDispose(() => {
      clearTimeout(this.timer);
      vscode.Disposable.from(...listeners).dispose();
      GraphPanel.open.delete(model.toString());
    });
    void page(extension, 'graph', BODY).then(html => {
      if (this.isOpen()) this.panel.webview.html = html;
    });
  }

  private isOpen(): boolean {
    return GraphPanel.open.get(this.model.toString()) === this;
  }

  private isOurs(document: vscode.TextDocument): boolean {
    return document.uri.toString() === this.model.toString();
  }

  /** Tells whether the focus moved. */
  private followCursor(): boolean {
    const editor = vscode.window.visibleTextEditors.find(candidate => this.isOurs(candidate.document));
    if (!editor || !this.graph || !isTooLarge(this.graph)) return false;
    const { document, selection } = editor;
    const word = document.getWordRangeAtPosition(selection.active);
    const before = this.focus;
    this.focus = agentAt(this.graph, word ? document.getText(word) : '', selection.active.line + 1) ?? before;
    return this.focus !== before;
  }

  private async refresh(): Promise<void> {
    try {
      this.graph = await this.server.run('graph', { uri: this.model.toString() });
      this.followCursor();
      this.draw();
    } catch (error) {
      this.post({ graph: { agents: [], rules: [], edges: [], optional: [], drivers: [] }, note: `There is no graph: ${error instanceof Error ? error.message : ''}.` });
    }
  }

  private draw(): void {
    if (this.graph) this.post(drawable(this.graph, this.focus));
  }

  private post(message: ToPage): void {
    if (this.isOpen()) void this.panel.webview.postMessage(message);
  }

  private async receive(message: FromPage): Promise<void> {
    if (message.type === 'ready') return this.refresh();
    if (message.type === 'jump') return jump(this.model, message.line);
    return save(this.model, message.format, () => Buffer.from(message.base64, 'base64'));
  }
}
