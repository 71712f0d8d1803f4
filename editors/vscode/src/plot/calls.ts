/** What the plot panel asks, as a call of the server and as a command for a shell. */
import type { Fitted, Tunables } from '../protocol';
import { withoutScenario } from './scenarios';
import { drawn, MOST_READABLE } from './selection';
import type { Result } from './shown';
import { BASE, type Choices, nameOf, type PlotState, type View } from './state';

const DOSES = 33;

/** False switches off what `bcsl.toml` has on. */
export type Options = Record<string, string | number | boolean | string[] | undefined>;

export interface Call {
  view: View;
  command: 'simulate' | 'steady' | 'sensitivity';
  options: Options;
}

/** A switch is named only where it is on, or where the settings would put it on. */
function switched(isOn: boolean, isOnInSettings: boolean): boolean | undefined {
  return isOn || isOnInSettings ? isOn : undefined;
}

/** A table's column may be an expression that the model has no name for. Else the model says what is shown. */
function observed({ defaults, observables }: Tunables, fitted: Fitted | null): string[] | undefined {
  const usual = defaults.observe.length > 0 ? defaults.observe : observables;
  const all = [...new Set([...usual, ...(fitted?.points.map(({ observable }) => observable) ?? [])])];
  return all.length > new Set(usual).size ? all : undefined;
}

function scenarioOption(names: string[]): string[] | undefined {
  return names.every(name => name === BASE) ? undefined : names;
}

/** Whether the measurements cannot be held against the curves of a plain run, and so need the figure of a fit. */
export function isStudy({ experiments, factors, offsets, logNoise, points, parameters }: Fitted, { scenarios }: Choices): boolean {
  const isRelative = factors !== undefined || offsets !== undefined;
  const hasUnevenErrors = logNoise === true || points.some(({ belowLimit }) => belowLimit);
  const hasSeveralValues = parameters.some(({ name }) => name.includes('['));
  const isStacked = scenarioOption(scenarios) !== undefined && experiments.some(({ scenario }) => scenario);
  return isRelative || hasUnevenErrors || hasSeveralValues || isStacked || experiments.some(({ doses }) => doses);
}

/** None if the view needs a parameter, and the model has none. */
export function callOf(state: PlotState, choices: Choices, tunables: Tunables, fitted: Fitted | null): Call | undefined {
  const { view, zoom, measure } = state;
  const { until, method, runs, seed, defaultRate, dose, experiment } = choices;
  const { defaults } = tunables;
  const report = view === 'fluxes' ? { fluxes: true } : { observe: observed(tunables, fitted) };
  const scenario = scenarioOption(choices.scenarios) ?? scenarioOption([experiment?.scenario ?? BASE]);
  const sliders = choices.set.filter(setting => !choices.keptByExperiment.includes(nameOf(setting)));
  const model = { defaultRate, scenario, set: [...sliders, ...(experiment?.set ?? [])], ...report };
  const fromSteady = switched(choices.fromSteady && (method === 'ode' || view === 'sensitivity'), defaults.fromSteady);
  if (view === 'sensitivity') {
    const moment = state.atSteadyState ? { steady: true } : { until, steps: 1, fromSteady };
    return { view, command: 'sensitivity', options: { ...moment, ...model } };
  }
  const ofRuns = method === 'ssa' ? { runs, seed, trajectories: switched(false, defaults.trajectories) } : {};
  const course = { until, method, ...ofRuns, fromSteady, ...model };
  if (view !== 'dose') {
    const single = { scan: switched(false, defaults.scans), response: switched(false, defaults.responds) };
    return { view, command: 'simulate', options: { ...course, ...single, ...(zoom && { from: zoom[0], until: zoom[1] }) } };
  }
  if (!dose) return undefined;
  const lowest = Math.min(...dose.range);
  const scan = `${dose.name}=${lowest}..${Math.max(...dose.range)}:${DOSES}${lowest > 0 ? ':log' : ''}`;
  if (measure === 'steady') return { view, command: 'steady', options: { scan, ...model } };
  return { view, command: 'simulate', options: { ...course, scan, response: measure } };
}

/** Of the tables' misfit, and with `free` of a fit. */
export function optionsOfFit({ tables, scenarios, set, defaultRate, fromSteady }: Choices): Options & { set: string[] } {
  return { data: tables, scenario: scenarioOption(scenarios), set, defaultRate, fromSteady };
}

export function observableShown(state: PlotState, { ranking }: Result): string | undefined {
  return ranking.find(name => name === state.observable) ?? ranking[0];
}

/** The call that gave a result, with all that makes its plot the one on the screen. `data` has the tables that are drawn. */
export function figureOf(result: Result, state: PlotState, choices: Choices, { defaults }: Tunables, data: string[]): Call {
  const { call, ranking } = result;
  if (call.view === 'sensitivity') {
    const show = withoutScenario([observableShown(state, result) ?? ''], call.options);
    return { ...call, options: { ...call.options, bars: call.options.steady ? undefined : true, show } };
  }
  const shown = drawn(ranking, state);
  const figure = {
    show: shown.length < ranking.length || ranking.length > MOST_READABLE ? withoutScenario(shown, call.options) : undefined,
    log: switched(choices.log, defaults.log),
    ownPeak: switched(choices.ownPeak, defaults.ownPeak),
    data: call.view === 'course' && data.length > 0 ? data : undefined,
  };
  return { ...call, options: { ...call.options, ...figure } };
}

/** Nothing in single quotes is special, in a POSIX shell or in PowerShell. They differ in how a quote gets in. */
function quoted(word: string, platform: string): string {
  if (/^[\w./=:-]+$/.test(word)) return word;
  return `'${platform === 'win32' ? word.replace(/['‘’‚‛]/g, '$&$&') : word.replaceAll("'", `'\\''`)}'`;
}

export function commandLine(file: string, { command, options }: Call, platform: string): string {
  const words = Object.entries(options).flatMap(([name, given]) => {
    const flag = name.replace(/[A-Z]/g, '-$&').toLowerCase();
    if (given === undefined) return [];
    if (typeof given === 'boolean') return [given ? `--${flag}` : `--no-${flag}`];
    return [given].flat().flatMap(value => [`--${flag}`, String(value)]);
  });
  return ['bcsl', command, file, ...words].map(word => quoted(word, platform)).join(' ');
}
