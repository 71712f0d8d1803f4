import path from 'node:path';
import * as vscode from 'vscode';
import { ResponseError } from 'vscode-languageclient/node';
import { commandLine, type Question, questionOf } from './commandLine';
import { fitInRounds } from './fitRounds';
import { FluxInlays } from './fluxInlays';
import { page, reasonOf, save } from './page';
import { BODY } from './plotBody';
import type { Choices, Edit, Fitted, FromPlot, Responses, ToPlot } from './protocol';
import { columnBeside, jump } from './results';
import type { Progress, Server } from './server';

/** In points: the server picks the times for a plot of this width. */
const PICTURE_WIDTH = 600;
/** As a share of a curve's peak. Two ways of a sweep that are nearer than this are one branch. */
const LEAST_BRANCH_GAP = 1e-3;

function quietly(token: vscode.CancellationToken): Progress {
  return { report: () => undefined, token };
}

function hasTwoBranches({ series }: Responses): boolean {
  return series.some(({ values, back }) => {
    const largest = values.reduce<number>((most, value) => Math.max(most, Math.abs(value ?? 0)), 0);
    return values.some((value, at) => Math.abs((value ?? NaN) - (back?.[at] ?? NaN)) > LEAST_BRANCH_GAP * largest);
  });
}

/** What one model does, beside it. It follows each edit. */
export class PlotPanel {
  private static readonly open = new Map<string, PlotPanel>();
  private readonly panel: vscode.WebviewPanel;
  /** None until the page has made them. */
  private choices: Choices | undefined;
  private running = new vscode.CancellationTokenSource();
  private fitting = new vscode.CancellationTokenSource();
  private readonly inlays: FluxInlays;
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
    this.inlays = new FluxInlays(model);
    const edited = (document: vscode.TextDocument): void => {
      if (document.uri.toString() !== model.toString()) return;
      this.running.cancel();
      this.fitting.cancel();
      this.inlays.take(undefined);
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
      vscode.workspace.onDidSaveTextDocument(({ languageId }) => (languageId === 'bcsl' ? undefined : this.judge(this.running.token))),
      this.inlays,
    ];
    this.panel.onDidDispose(() => {
      PlotPanel.open.delete(model.toString());
      clearTimeout(this.timer);
      this.running.cancel();
      this.fitting.cancel();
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

  private postUnlessCancelled(message: ToPlot, token: vscode.CancellationToken): void {
    if (!token.isCancellationRequested) this.post(message);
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

  private aboutData(free: string[]): { set: string[] } & Record<string, unknown> {
    const { tables: data, set = [], defaultRate, fromSteady } = this.choices ?? {};
    return { uri: this.model.toString(), data, free, set, defaultRate, fromSteady };
  }

  /** The misfit, if there are tables. */
  private async judge(token: vscode.CancellationToken): Promise<void> {
    if (!this.choices?.tables?.length) return;
    try {
      const fitted = await this.server.run('fit', { ...this.aboutData([]), evaluate: true }, quietly(token));
      this.postUnlessCancelled({ type: 'misfit', fitted, message: '' }, token);
    } catch (error) {
      this.postUnlessCancelled({ type: 'misfit', fitted: null, message: reasonOf(error) }, token);
    }
  }

  private async simulate(): Promise<void> {
    this.running.cancel();
    this.running = new vscode.CancellationTokenSource();
    const { token } = this.running;
    const { choices } = this;
    if (!choices) return;
    const report = (message: string): void => { this.postUnlessCancelled({ type: 'progress', message }, token); };
    const progress = { report, token };
    const { command, options } = questionOf(choices);
    const request = { uri: this.model.toString(), ...options };
    this.inlays.take(undefined);
    void this.judge(token);
    try {
      if (choices.view === 'sensitivity') await this.showSensitivities(request, progress);
      else if (choices.view === 'dose' && choices.dose) await this.showResponses(command, request, progress);
      else await this.showCourse(choices, request, progress);
    } catch (error) {
      if (!token.isCancellationRequested) this.fail(error);
    }
  }

  private async showSensitivities(request: object, progress: Progress): Promise<void> {
    const sensitivities = await this.server.run('sensitivity', request, progress);
    this.postUnlessCancelled({ type: 'sensitivities', sensitivities }, progress.token);
  }

  private async showResponses(command: Question['command'], request: object, progress: Progress): Promise<void> {
    const { token } = progress;
    const responses = (await this.server.run(command, request, progress)) as Responses;
    this.postUnlessCancelled({ type: 'responses', responses }, token);
    if (command !== 'steady' || responses.series.some(({ values }) => values.includes(null))) return;
    // A sweep remembers, so it is shown only where it differs on the way back. That of an init is refused.
    const sweep = await this.server.run('steady', { ...request, hysteresis: true }, quietly(token)).catch(() => undefined);
    if (sweep && hasTwoBranches(sweep)) this.postUnlessCancelled({ type: 'responses', responses: sweep }, token);
  }

  private async showCourse({ zoom, view, showsInlays }: Choices, request: object, progress: Progress): Promise<void> {
    const { token } = progress;
    const stretch = zoom ? { from: zoom[0], until: zoom[1] } : {};
    const picture = { ...request, ...stretch, picture: PICTURE_WIDTH };
    const course = await this.server.run('simulate', picture, progress);
    this.postUnlessCancelled({ type: 'course', course }, token);
    if (!showsInlays) return;
    const fluxes = view === 'fluxes' ? course : await this.server.run('simulate', { ...picture, fluxes: true }, quietly(token)).catch(() => undefined);
    if (!token.isCancellationRequested) this.inlays.take(fluxes);
  }

  /** As one step to undo. */
  private async apply(edits: Edit[]): Promise<void> {
    const all = new vscode.WorkspaceEdit();
    for (const { range: { start, end }, newText } of edits) all.replace(this.model, new vscode.Range(start.line, start.character, end.line, end.character), newText);
    await vscode.workspace.applyEdit(all);
  }

  private async write(name: string, value: number): Promise<void> {
    const { parameters } = await this.server.run('parameters', { uri: this.model.toString() });
    const found = parameters.find(parameter => parameter.name === name)?.edit;
    if (found) await this.apply([{ ...found, newText: found.newText.replace('{value}', String(value)) }]);
  }

  /** Writes the present values of the free parameters into the model, with the others that they were fitted under. */
  private async keep(free: string[]): Promise<void> {
    let fitted: Fitted;
    try {
      fitted = await this.server.run('fit', { ...this.aboutData(free), evaluate: true });
    } catch (error) {
      this.fail(error);
      return;
    }
    await this.apply(fitted.edits);
    if (fitted.editsNote) void vscode.window.showInformationMessage(`BCSL: ${fitted.editsNote}.`);
  }

  private async resultAs(format: 'csv' | 'svg'): Promise<Uint8Array> {
    if (!this.choices) throw new Error('there is no result yet');
    const { command, options } = questionOf(this.choices);
    const { text } = await this.server.run(command, { uri: this.model.toString(), ...options, format });
    return Buffer.from(text ?? '');
  }

  private async browse(): Promise<void> {
    const filters = { Tables: ['csv', 'tsv', 'txt', 'xlsx'] };
    const files = await vscode.window.showOpenDialog({ defaultUri: vscode.Uri.joinPath(this.model, '..'), canSelectMany: true, filters });
    if (files) this.post({ type: 'tables', tables: files.map(({ fsPath }) => path.relative(path.dirname(this.model.fsPath), fsPath)) });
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
      case 'point':
        this.inlays.point(message.time);
        return;
      case 'browse':
        return this.browse();
      case 'fit':
        this.fitting = new vscode.CancellationTokenSource();
        return fitInRounds(this.server, { ...message, options: this.aboutData(message.free) }, this.fitting.token, news => { this.post(news); });
      case 'cancel':
        this.fitting.cancel();
        return;
      case 'keep':
        return this.keep(message.free);
      case 'copy':
        return this.copy();
      case 'save':
        if (message.format === 'png') return save(this.model, 'png', () => Buffer.from(message.base64, 'base64'));
        return save(this.model, message.format, () => this.resultAs(message.format));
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
