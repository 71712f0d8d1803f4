/** The plot panel's state, and what follows from it. The panel and its page share this, and it is tested alone. */
import type { Fitted, Method, Parameter, Tunables } from '../protocol';

export type View = 'course' | 'dose' | 'sensitivity' | 'fluxes';
export type Measure = 'steady' | 'end' | 'peak' | 'area';
export type Stretch = [number, number];

/** A slider's value. It lasts while the model and its settings say the same of that parameter. */
export interface Override {
  name: string;
  value: number;
  madeOver: string;
}

/** All that the user has chosen. Null leaves a thing to `bcsl.toml`, the model or the data. */
export interface PlotState {
  model: string;
  view: View;
  until: number | null;
  method: Method | null;
  runs: number | null;
  seed: number | null;
  defaultRate: number | null;
  fromSteady: boolean | null;
  overrides: Override[];
  /** Those that are ticked. */
  scenarios: string[];
  /** The stretch of time that is shown, if not the whole. */
  zoom: Stretch | null;
  dosed: string | null;
  doses: Stretch | null;
  measure: Measure;
  /** Whose sensitivities are shown, and whether those are of the steady state. */
  observable: string | null;
  atSteadyState: boolean;
  log: boolean | null;
  ownPeak: boolean | null;
  /** The curves that were shown or hidden by hand, and the words that a name must hold. */
  chosen: [string, boolean][];
  filter: string;
  showsInlays: boolean;
  /** Whether the ghosts are the curves of the last commit, and not those from before the last change. */
  showsCommit: boolean;
  tables: string[] | null;
  experiment: string | null;
  /** The parameters that a fit is to estimate. */
  ticked: string[] | null;
  profile: boolean;
  band: boolean | null;
  /** The scenarios that a fit is to rank, and those that it is to predict. */
  compare: string[] | null;
  predict: string[] | null;
  /** Among the sliders. */
  search: string;
}

export const FIRST_STATE: PlotState = {
  model: '', view: 'course', until: null, method: null, runs: null, seed: null, defaultRate: null, fromSteady: null,
  overrides: [], scenarios: [], zoom: null, dosed: null, doses: null, measure: 'steady', observable: null, atSteadyState: false,
  log: null, ownPeak: null, chosen: [], filter: '', showsInlays: true, showsCommit: false,
  tables: null, experiment: null, ticked: null, profile: true, band: null, compare: null, predict: null, search: '',
};

const USUAL = { until: 100, runs: 20, seed: 1 };
/** The range of doses at first, as a factor each way from the model's value. */
const DOSE_REACH = 100;
export const VALUE_IF_FREE = 1;
/** The model as it is written. */
export const BASE = 'base';

export interface Experiment {
  place: number;
  name: string;
  set: string[];
  scenario?: string;
}

/** The state with nothing left open. */
export interface Choices {
  until: number;
  method: Method;
  runs: number;
  seed: number;
  defaultRate: number | undefined;
  fromSteady: boolean;
  log: boolean;
  ownPeak: boolean;
  /** None if the model has no parameter. */
  dose: { name: string; range: Stretch } | undefined;
  /** At least one. */
  scenarios: string[];
  /** The parameters to which those give values of their own. */
  replaced: string[];
  tables: string[];
  experiment: Experiment | undefined;
  /** The parameters that the tables give their values. */
  fixedByData: string[];
  /** Those that the scenario of the chosen experiment replaces. There it goes before a slider, as it does in the misfit. */
  keptByExperiment: string[];
  ticked: string[];
  band: boolean;
  compare: string[];
  predict: string[];
  /** The sliders' values, as `--set` takes them. */
  set: string[];
}

/** In the model's order. A ticked one that it no longer has is passed over. */
function scenariosOf(state: PlotState, tunables: Tunables): string[] {
  const ticked = [BASE, ...tunables.scenarios.map(({ name }) => name)].filter(name => state.scenarios.includes(name));
  return ticked.length > 0 ? ticked : [BASE];
}

/** Measurements are held against one curve, so several scenarios have none. */
export function tablesOf(state: PlotState, tunables: Tunables): string[] {
  if (scenariosOf(state, tunables).length > 1) return [];
  return state.tables ?? tunables.fit.data;
}

function doseOf(state: PlotState, parameters: Parameter[]): Choices['dose'] {
  const dosed = parameters.find(({ name }) => name === state.dosed) ?? parameters[0];
  if (!dosed) return undefined;
  const present = Math.abs(dosed.value ?? 0) || 1;
  const usual = [present / DOSE_REACH, present * DOSE_REACH].map(end => Number(end.toPrecision(4))) as Stretch;
  return { name: dosed.name, range: (dosed.name === state.dosed && state.doses) || usual };
}

function experimentOf(state: PlotState, fitted: Fitted | null): Experiment | undefined {
  const all = fitted?.experiments.map((experiment, place) => ({ ...experiment, place })) ?? [];
  return all.find(({ name }) => name === state.experiment) ?? all[0];
}

/** `k` for `k=2`. */
export function nameOf(setting: string): string {
  return setting.replace(/=.*/, '');
}

export function overrideOf(state: PlotState, name: string): number | undefined {
  return state.overrides.find(override => override.name === name)?.value;
}

/** `fitted` is the misfit of the tables, if they could be read. */
export function choicesOf(state: PlotState, tunables: Tunables, fitted: Fitted | null): Choices {
  const { defaults, parameters } = tunables;
  const experiment = experimentOf(state, fitted);
  const fixedByData = experiment?.set.map(nameOf) ?? [];
  const tunable = parameters.filter(({ name }) => !fixedByData.includes(name));
  const overrides = new Map(state.overrides.map(({ name, value }) => [name, value]));
  const scenarios = scenariosOf(state, tunables);
  const applied = tunables.scenarios.filter(({ name }) => scenarios.includes(name));
  const ofExperiment = tunables.scenarios.find(({ name }) => name === experiment?.scenario && applied.length === 0);
  const replaced = [...new Set(applied.flatMap(({ sets }) => sets))];
  const set: string[] = [];
  for (const { name, free } of tunable) {
    const value = overrides.get(name) ?? (free && !replaced.includes(name) ? VALUE_IF_FREE : undefined);
    if (value !== undefined) set.push(`${name}=${value}`);
  }
  const lastMeasured = fitted?.points.reduce((last, { time }) => Math.max(last, time ?? 0), 0) ?? 0;
  const ticked = state.ticked ?? tunables.fit.free.map(({ name }) => name);
  return {
    until: state.until ?? (lastMeasured > 0 ? lastMeasured : (defaults.until ?? USUAL.until)),
    method: state.method ?? defaults.method ?? (tunables.regulated ? 'ssa' : 'ode'),
    runs: state.runs ?? defaults.runs ?? USUAL.runs,
    seed: state.seed ?? defaults.seed ?? USUAL.seed,
    defaultRate: state.defaultRate ?? defaults.defaultRate ?? undefined,
    fromSteady: state.fromSteady ?? defaults.fromSteady,
    log: state.log ?? defaults.log,
    ownPeak: state.ownPeak ?? defaults.ownPeak,
    dose: doseOf(state, parameters),
    scenarios,
    replaced,
    tables: tablesOf(state, tunables),
    experiment,
    fixedByData,
    keptByExperiment: ofExperiment?.sets ?? [],
    band: state.band ?? tunables.fit.band,
    compare: state.compare ?? tunables.fit.compare,
    predict: state.predict ?? tunables.fit.predict,
    ticked: ticked.filter(name => tunable.some(parameter => parameter.name === name)),
    set,
  };
}

function saidOf({ definition, setting }: Parameter): string {
  return JSON.stringify([definition, setting]);
}

/** The overrides with these values laid over them. Undefined gives a parameter back to the model. */
export function withValues(state: PlotState, parameters: Parameter[], values: { name: string; value: number | undefined }[]): Override[] {
  const overrides = state.overrides.filter(override => !values.some(({ name }) => name === override.name));
  for (const { name, value } of values) {
    const parameter = parameters.find(other => other.name === name);
    const isOwn = value === parameter?.value && !parameter?.derived;
    if (parameter && value !== undefined && !isOwn) overrides.push({ name, value, madeOver: saidOf(parameter) });
  }
  return overrides;
}

/** An edit of a definition goes before its slider. It is the same state if there was none. */
export function withoutEdited(state: PlotState, parameters: Parameter[]): PlotState {
  const said = new Map(parameters.map(parameter => [parameter.name, saidOf(parameter)]));
  const overrides = state.overrides.filter(({ name, madeOver }) => said.get(name) === madeOver);
  return overrides.length === state.overrides.length ? state : { ...state, overrides };
}
