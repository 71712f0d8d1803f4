import path from 'node:path';
import * as vscode from 'vscode';
import { ResponseError } from 'vscode-languageclient/node';
import { commandLine, optionsOf } from './commandLine';
import { page, reasonOf, save } from './page';
import type { Choices, FromPlot, ToPlot } from './protocol';
import { columnBeside, jump } from './results';
import type { Server } from './server';

/** In points: the server picks the times for a plot of this width. */
const PICTURE_WIDTH = 600;

const BODY = `<header>
<label>Until <input id="until" type="number" min="0" step="any"></label>
<select id="method" aria-label="Method"><option value="ode">ODE</option><option value="ssa">Stochastic</option></select>
<label class="stochastic">Runs <input id="runs" type="number" min="1" step="1"></label>
<button id="seed" class="stochastic" title="Draw other random numbers">Again</button>
<label><input id="log" type="checkbox"> Log axis</label>
<span id="progress" role="status"></span>
<span>Save <button id="csv">CSV</button> <button id="svg">SVG</button> <button id="png">PNG</button>
<button id="copy" title="Copy the bcsl simulate command that gives this result">Copy command</button></span>
</header>
<div id="trouble" role="alert" hidden></div>
<main><div id="chart" title="Drag to zoom, double-click to see all"></div><div id="legend"></div></main>
<footer><div id="sliders"></div><div id="notes"></div></footer>`;

/** The time course of one model, beside it. It follows each edit. */
export class PlotPanel {
  private static readonly open = new Map<string, PlotPanel>();
  private readonly panel: vscode.WebviewPanel;
  /** None until the page has made them. */
  private choices: Choices | undefined;
  private running = new vscode.CancellationTokenSource();
  private timer: NodeJS.Timeout | undefined;

  static show(server: Server, extension: vscode.Uri, model: vscode.Uri): void {
    const known = PlotPanel.open.get(model.toString());
    if (known) known.panel.reveal(undefined, true);
    else PlotPanel.open.set(model.toString(), new PlotPanel(server, extension, model));
  }

  private constructor(
    private readonly server: Server,
    extension: vscode.Uri,
    private readonly model: vscode.Uri,
  ) {
    const place = { viewColumn: columnBeside(model), preserveFocus: true };
    const options = { enableScripts: true, localResourceRoots: [], retainContextWhenHidden: true };
    this.panel = vscode.window.createWebviewPanel('bcsl.plot', `Plot of ${path.basename(model.path)}`, place, options);
    const edited = (document: vscode.TextDocument): void => {
      if (document.uri.toString() !== model.toString()) return;
      this.running.cancel();
      clearTimeout(this.timer);
      // Not at once: the server must hear of the edit first.
      this.timer = setTimeout(() => {
        // An edit can end an override, which only the page knows. Without one, the run need not wait for the page.
        if (this.choices?.set.length === 0) void this.simulate();
        void this.describe();
      }, 1);
    };
    const listeners = [
      this.panel.webview.onDidReceiveMessage((message: FromPlot) => this.receive(message)),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (contentChanges.length > 0) edited(document);
      }),
      vscode.workspace.onDidOpenTextDocument(edited),
    ];
    this.panel.onDidDispose(() => {
      PlotPanel.open.delete(model.toString());
      clearTimeout(this.timer);
      this.running.cancel();
      vscode.Disposable.from(...listeners).dispose();
    });
    void page(extension, 'plot', BODY).then(html => {
      if (this.isOpen()) this.panel.webview.html = html;
    });
  }

  private isOpen(): boolean {
    return PlotPanel.open.get(this.model.toString()) === this;
  }

  private post(message: ToPlot): void {
    if (this.isOpen()) void this.panel.webview.postMessage(message);
  }

  private fail(error: unknown): void {
    const data = error instanceof ResponseError ? (error.data as { line?: number; kind?: string } | undefined) : undefined;
    this.post({ type: 'trouble', trouble: { line: data?.line ?? null, kind: data?.kind, message: reasonOf(error) } });
  }

  /** Tells the page what there is to tune. It answers with its choices, and those start the run. */
  private async describe(): Promise<void> {
    try {
      this.post({ type: 'tunables', tunables: await this.server.run('parameters', { uri: this.model.toString() }) });
    } catch (error) {
      this.fail(error);
    }
  }

  private request(): object {
    return { uri: this.model.toString(), ...(this.choices && optionsOf(this.choices)) };
  }

  private stretch(): object {
    const zoom = this.choices?.zoom;
    return zoom ? { from: zoom[0], until: zoom[1] } : {};
  }

  private async simulate(): Promise<void> {
    this.running.cancel();
    this.running = new vscode.CancellationTokenSource();
    const { token } = this.running;
    const report = (message: string): void => {
      if (!token.isCancellationRequested) this.post({ type: 'progress', message });
    };
    try {
      const course = await this.server.run('simulate', { ...this.request(), ...this.stretch(), picture: PICTURE_WIDTH }, { report, token });
      if (!token.isCancellationRequested) this.post({ type: 'course', course });
    } catch (error) {
      if (!token.isCancellationRequested) this.fail(error);
    }
  }

  private async write(name: string, value: number): Promise<void> {
    const { parameters } = await this.server.run('parameters', { uri: this.model.toString() });
    const found = parameters.find(parameter => parameter.name === name)?.edit;
    if (!found) return;
    const { start, end } = found.range;
    const edit = new vscode.WorkspaceEdit();
    edit.replace(this.model, new vscode.Range(start.line, start.character, end.line, end.character), found.newText.replace('{value}', String(value)));
    await vscode.workspace.applyEdit(edit);
  }

  private async copy(): Promise<void> {
    if (!this.choices) return;
    await vscode.env.clipboard.writeText(commandLine(this.model.fsPath, this.choices, process.platform));
    const { isDirty, isUntitled } = await vscode.workspace.openTextDocument(this.model);
    void vscode.window.showInformationMessage(`The command is copied.${isDirty || isUntitled ? ' It reads the file, so save the model first.' : ''}`);
  }

  private async receive(message: FromPlot): Promise<void> {
    switch (message.type) {
      case 'ready':
        this.running.cancel();
        return this.describe();
      case 'choose':
        if (JSON.stringify(message.choices) === JSON.stringify(this.choices) && !this.running.token.isCancellationRequested) return;
        this.choices = message.choices;
        return this.simulate();
      case 'jump':
        return jump(this.model, message.line);
      case 'write':
        return this.write(message.name, message.value);
      case 'copy':
        return this.copy();
      case 'save':
        return save(this.model, message.format, async () => {
          if (message.format === 'png') return Buffer.from(message.base64, 'base64');
          return Buffer.from((await this.server.run('simulate', { ...this.request(), format: message.format })).text ?? '');
        });
    }
  }
}

/** "Simulate" over the inits. */
export const simulateLens: vscode.CodeLensProvider = {
  provideCodeLenses(document) {
    const header = /^[ \t]*#![ \t]*inits\b/im.exec(document.getText());
    if (!header) return [];
    const { line } = document.positionAt(header.index);
    return [new vscode.CodeLens(new vscode.Range(line, 0, line, 0), { title: 'Simulate', command: 'bcsl.showPlot', arguments: [document.uri.toString(), line] })];
  },
};
