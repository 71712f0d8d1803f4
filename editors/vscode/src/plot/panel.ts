/** What one model does, beside it. All that it shows follows from its state, and from the files as they are now. */
import path from 'node:path';
import * as vscode from 'vscode';
import { inert, reasonOf, save } from '../page';
import type { Content, Frame, Host, Kind } from '../panel';
import type { Course, Fitted, Tunables } from '../protocol';
import { type Question, whyOutdated } from '../question';
import type { Server } from '../server';
import { Standing } from '../standing';
import { lastCommit, VersionWatch } from '../versions';
import { type Call, callOf, commandLine, figureOf, isStudy, type Options, optionsOfFit } from './calls';
import { fitInRounds } from './fitRounds';
import { FluxInlays } from './fluxInlays';
import { resultOf } from './results';
import type { FitProgress, FromPlot, Result, Shown } from './shown';
import { type Choices, choicesOf, FIRST_STATE, nameOf, type PlotState, tablesOf, withoutEdited, withValues } from './state';
import { write } from './writing';

const USUAL_STARTS = 20;
const NO_PARAMETER = 'the model has no parameter to vary; give a number a name under `#! definitions`';

interface Fit {
  progress: FitProgress;
  /** The sliders' values that it did not estimate. */
  set: string[];
  /** The misfits that its best values give: with those on the sliders, and once they are written into the text. */
  holdsFor: Question<Options>[];
  running: vscode.CancellationTokenSource;
}

/** No command draws an empty figure. */
function requireCurves({ show }: Options): void {
  if (Array.isArray(show) && show.length === 0) throw new Error('all curves are hidden');
}

class PlotPanel implements Content {
  private edition = 0;
  private readonly server: Server;
  private readonly tunables: Standing<null, Tunables>;
  private readonly result: Standing<Call | undefined, Result>;
  private readonly misfit: Standing<Options, Fitted>;
  private readonly fluxes: Standing<Call, Result>;
  private readonly commit: VersionWatch;
  private readonly ofCommit: Standing<Call | undefined, Result>;
  private fit: Fit | undefined;
  private readonly inlays: FluxInlays;

  constructor(
    { server }: Host,
    private readonly frame: Frame,
    private state: PlotState,
  ) {
    const update = (): void => { this.update(); };
    this.server = server;
    this.inlays = new FluxInlays(frame.subject);
    this.tunables = new Standing(() => server.run('parameters', { uri: this.uri }), update);
    this.misfit = new Standing(async (options, progress) => {
      const request = { uri: this.uri, ...options, free: [], evaluate: true };
      const fitted = await server.run('fit', request, progress);
      return this.isStudy(fitted) ? server.run('fit', { ...request, figure: true }, progress) : fitted;
    }, update);
    this.fluxes = new Standing((call, progress, offer) => resultOf(call, { server, uri: this.uri, progress, earlier: undefined, offer }), update);
    const version = lastCommit(server);
    this.commit = new VersionWatch(version, () => frame.subject.uri, update);
    this.ofCommit = new Standing(async (call, progress, offer) => {
      if (!call) throw new Error(NO_PARAMETER);
      return resultOf({ ...call, options: { ...call.options, ...version.request() } }, { server, uri: this.uri, progress, earlier: undefined, offer });
    }, update);
    this.result = new Standing((call, progress, offer) => {
      if (!call) return Promise.reject(new Error(NO_PARAMETER));
      return resultOf(call, { server, uri: this.uri, progress, earlier: this.result.last?.answer, offer });
    }, update);
  }

  private get uri(): string {
    return this.frame.subject.uri.toString();
  }

  /** The last misfit of the tables. It stays while the model has an error, and keeps their points in the plot. */
  private get fitted(): Fitted | null {
    return this.misfit.last?.answer ?? null;
  }

  private choices(tunables: Tunables): Choices {
    return choicesOf(this.state, tunables, this.fitted);
  }

  private isStudy(fitted: Fitted | null): boolean {
    const tunables = this.tunables.last?.answer;
    return !!fitted && !!tunables && isStudy(fitted, this.choices(tunables));
  }

  /** None until the tables have been looked at. */
  private questionOfMisfit(tunables: Tunables): Question<Options> | undefined {
    const choices = this.choices(tunables);
    const inputs = this.frame.subject.inputsWith(choices.tables);
    return inputs && { inputs, request: optionsOfFit(choices) };
  }

  update(): void {
    const { inputs } = this.frame.subject;
    if (this.state.model !== this.uri) {
      this.state = { ...this.state, model: this.uri };
      this.forgetFailures();
    }
    this.tunables.pose({ inputs, request: null });
    const { last, current } = this.tunables;
    if (current) this.state = withoutEdited(this.state, current.parameters);
    if (!last) {
      this.show(null);
      return;
    }
    const tunables = last.answer;
    // An edit can end an override. Without one, the run need not wait to hear what there is to tune.
    const isClear = !!current || (this.choices(tunables).set.length === 0 && last.question.inputs.settings === inputs.settings);
    const fitOutdated = this.updateData(tunables, isClear);
    const question = { inputs, request: callOf(this.state, this.choices(tunables), tunables, this.fitted) };
    if (isClear) this.result.pose(question);
    else this.result.note(question);
    this.updateCommit(question);
    this.updateInlays(tunables);
    this.show(fitOutdated);
  }

  /** Tells why the fit is outdated, if it is. */
  private updateData(tunables: Tunables, isClear: boolean): string | null {
    const hasTables = tablesOf(this.state, tunables).length > 0;
    const { last, trouble } = this.misfit;
    const isOfOthers = last?.question.inputs.tables !== this.questionOfMisfit(tunables)?.inputs.tables;
    if (!hasTables || (trouble && isOfOthers)) this.misfit.last = undefined;
    const question = this.questionOfMisfit(tunables);
    if (!question) return 'the data have changed';
    if (isClear && hasTables) this.misfit.pose(question);
    else this.misfit.note(question);
    const reasons = this.fit?.holdsFor.map(asked => whyOutdated(asked, question)) ?? [];
    if (reasons.includes(undefined)) return null;
    this.fit?.running.cancel();
    return reasons[0] ?? null;
  }

  /** Its curves do not rest on the text, so a key does not have them worked out again. */
  private updateCommit({ inputs, request }: Question<Call | undefined>): void {
    const question = { inputs: { ...inputs, text: '', other: this.commit.stamp }, request };
    if (this.state.showsCommit && this.commit.stamp && this.state.view !== 'sensitivity') this.ofCommit.pose(question);
    else this.ofCommit.note(question);
  }

  private updateInlays(tunables: Tunables): void {
    const { state } = this;
    const result = this.result.current;
    const call = callOf({ ...state, view: 'fluxes' }, this.choices(tunables), tunables, this.fitted);
    if (!call) return;
    const question = { inputs: this.frame.subject.inputs, request: call };
    // A rule has a flux under each scenario, and room for one.
    const showsInlays = state.showsInlays && this.choices(tunables).scenarios.length === 1;
    if (showsInlays && state.view === 'course' && result) this.fluxes.pose(question);
    else this.fluxes.note(question);
    const fluxes: Course | undefined = (state.view === 'fluxes' ? result : this.fluxes.current)?.plotted;
    this.inlays.take(showsInlays ? fluxes : undefined);
  }

  private show(fitOutdated: string | null): void {
    const { result, misfit, tunables } = this;
    const { current, trouble, hasFailed } = this.ofCommit;
    const commit = { plotted: current?.plotted ?? null, trouble: (hasFailed ? trouble : current?.plotted.error)?.message ?? null };
    const shown: Shown = {
      state: this.state,
      edition: this.edition,
      tunables: tunables.last?.answer ?? null,
      result: result.last?.answer ?? null,
      resultOutdated: result.outdated ?? null,
      trouble: tunables.trouble ?? result.trouble ?? null,
      progress: result.progress,
      commit: this.commit.stamp ? commit : null,
      misfit: this.fitted,
      misfitOutdated: misfit.outdated ?? null,
      misfitTrouble: misfit.trouble?.message ?? null,
      fit: this.fit?.progress ?? null,
      fitOutdated,
    };
    if (shown.resultOutdated && !shown.trouble) this.frame.showSoon(shown);
    else this.frame.show(shown);
  }

  forgetFailures(): void {
    for (const standing of [this.tunables, this.result, this.misfit, this.fluxes, this.ofCommit]) standing.forgetFailure();
  }

  change(change: Partial<PlotState>): void {
    this.state = { ...this.state, ...change };
    this.update();
  }

  private async startFit(tunables: Tunables): Promise<void> {
    const question = this.questionOfMisfit(tunables);
    if (!question || this.fit?.progress.isOver === false) return;
    const { ticked, set, band, compare, predict } = this.choices(tunables);
    const free = ticked.map(name => {
      const range = tunables.fit.free.find(parameter => parameter.name === name)?.range;
      return range ? `${name}=${range.join('..')}` : name;
    });
    const fit: Fit = {
      progress: { best: null, study: null, message: '', isOver: false },
      set: set.filter(setting => !ticked.includes(nameOf(setting))),
      holdsFor: [question],
      running: new vscode.CancellationTokenSource(),
    };
    this.fit = fit;
    // The sliders take the estimates, so those must be of the scenario that is drawn.
    const options = { uri: this.uri, ...question.request, free, compare: [], predict: [], band: false };
    const hasFigure = band || compare.length > 0 || predict.length > 0 || this.isStudy(this.fitted);
    const study = hasFigure ? { band, compare, predict } : undefined;
    const request = { options, study, starts: tunables.fit.starts ?? USUAL_STARTS, profile: this.state.profile };
    await fitInRounds(this.server, request, fit.running.token, progress => {
      if (progress.best && progress.best !== fit.progress.best) {
        this.state = { ...this.state, overrides: withValues(this.state, tunables.parameters, progress.best.parameters) };
        fit.holdsFor = [{ ...question, request: optionsOfFit(this.choices(tunables)) }];
      }
      fit.progress = progress;
      this.update();
    });
  }

  /** Writes the estimates that are shown, with the values that they were fitted under. */
  private async keep(tunables: Tunables): Promise<void> {
    const { fit, frame: { subject } } = this;
    if (!fit?.progress.best) return;
    const asked = fit.holdsFor[0];
    const wasOfThisText = asked?.inputs.text === subject.inputs.text;
    const set = [...fit.set, ...fit.progress.best.written];
    if (!(await write(this.server, subject.uri, set, tunables.parameters))) return;
    const isWritten = (name: string): boolean => set.some(setting => setting.startsWith(`${name}=`));
    const isHeeded = tunables.parameters.every(({ name, setting }) => setting === null || !isWritten(name));
    if (asked && wasOfThisText && isHeeded) {
      fit.holdsFor.push({ inputs: { ...asked.inputs, text: subject.inputs.text }, request: { ...asked.request, set: [] } });
    }
    this.change({ overrides: this.state.overrides.filter(({ name }) => !isWritten(name)) });
  }

  /** The call for what is on the screen. The files are looked at first, since another call would read them anew. */
  private async figure(): Promise<Call> {
    const { subject } = this.frame;
    await subject.look();
    const result = this.result.current;
    const tunables = this.tunables.current;
    if (!result || !tunables) throw new Error('the plot is not that of the model as it is now');
    const choices = this.choices(tunables);
    const data = this.misfit.current && !this.isStudy(this.fitted) ? choices.tables.map(table => path.resolve(subject.folder, table)) : [];
    return figureOf(result, this.state, choices, tunables, data);
  }

  private async textAs(format: 'csv' | 'svg'): Promise<Uint8Array> {
    const { command, options } = await this.figure();
    if (format === 'svg') requireCurves(options);
    const { text } = await this.server.run(command, { uri: this.uri, ...options, format });
    return Buffer.from(text ?? '');
  }

  private async copy(): Promise<void> {
    const { uri, document } = this.frame.subject;
    const call = await this.figure();
    requireCurves(call.options);
    await vscode.env.clipboard.writeText(commandLine(uri.fsPath, call, process.platform));
    const isUnsaved = document && (document.isDirty || document.isUntitled);
    void vscode.window.showInformationMessage(`The command is copied.${isUnsaved ? ' It reads the file, so save the model first.' : ''}`);
  }

  private async browse(): Promise<void> {
    const { folder } = this.frame.subject;
    const filters = { Tables: ['csv', 'tsv', 'txt', 'xlsx'] };
    const files = await vscode.window.showOpenDialog({ defaultUri: vscode.Uri.file(folder), canSelectMany: true, filters });
    if (files) this.change({ tables: files.map(({ fsPath }) => path.relative(folder, fsPath)), until: null, zoom: null });
  }

  private async act(message: FromPlot, tunables: Tunables): Promise<void> {
    const { subject } = this.frame;
    switch (message.type) {
      case 'change':
        this.edition = message.edition;
        this.change(message.change);
        return;
      case 'point':
        this.inlays.point(message.time);
        return;
      case 'jump':
        return subject.jump(message.line, message.isOfResult ? this.result.last?.question.inputs.text : undefined);
      case 'write':
        await write(this.server, subject.uri, [`${message.name}=${message.value}`], tunables.parameters);
        return;
      case 'browse':
        return this.browse();
      case 'fit':
        return this.startFit(tunables);
      case 'cancel':
        return this.fit?.running.cancel();
      case 'keep':
        return this.keep(tunables);
      case 'copy':
        return this.copy();
      case 'save':
        // The model's own name with `.csv` is most often that of its measurements.
        return save(subject.uri, `-${this.state.view}.${message.format}`, () => (message.format === 'png' ? Buffer.from(message.base64, 'base64') : this.textAs(message.format)));
    }
  }

  async receive(message: FromPlot): Promise<void> {
    const tunables = this.tunables.last?.answer;
    try {
      if (tunables) await this.act(message, tunables);
    } catch (error) {
      void vscode.window.showErrorMessage(`BCSL: ${inert(reasonOf(error))}`);
    }
  }

  dispose(): void {
    this.fit?.running.cancel();
    vscode.Disposable.from(this.tunables, this.result, this.misfit, this.fluxes, this.ofCommit, this.commit, this.inlays).dispose();
  }
}

export const PLOT: Kind<PlotState> = { name: 'plot', title: 'Plot', make: (host, frame, saved) => new PlotPanel(host, frame, { ...FIRST_STATE, ...saved }) };

/** "Simulate" over the inits. */
export const simulateLens: vscode.CodeLensProvider = {
  provideCodeLenses(document) {
    const header = /^[ \t]*#![ \t]*inits\b/im.exec(document.getText());
    if (!header) return [];
    const { line } = document.positionAt(header.index);
    return [new vscode.CodeLens(new vscode.Range(line, 0, line, 0), { title: 'Simulate', command: 'bcsl.showPlot', arguments: [document.uri.toString(), line] })];
  },
};
