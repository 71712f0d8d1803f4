/** The results of the server's commands, and the messages between the graph panel and its page. Lines count from 1. */

export interface Results {
  reactions: { line: number; rule: string; reactions: string[]; folded?: string[]; fluxes: (string | null)[]; summary: string };
  reach: { query: string; verdict: string; method: string; reason: string; runs: Run[] };
  states: { summary: string };
  reduce: { text: string };
  desugar: { text: string };
  export: { text: string; notes: string[] };
  /** `liftable` says that it is flat, and has bindings. */
  import: { text: string; notes: string[]; liftable: boolean };
  lift: { text: string; species: { old: string; new: string }[]; sentences: string[] };
  explain: { text: string };
  diff: Difference;
  /** `id` changes when the file's content in that revision does. */
  revision: { id: string };
  graph: Graph;
  /** A text, if a `format` is asked for. */
  simulate: Course & { text?: string };
  steady: Responses & { text?: string };
  sensitivity: Course & { text?: string };
  fit: Fitted;
  parameters: Tunables;
  write: { edits: Edit[] };
  verify: Verdict[];
}

export interface Difference {
  verdict: 'same' | 'different' | 'unknown';
  changes: { counts: boolean }[];
  /** The changes, and then what is renamed. */
  sentences: string[];
  notes: string[];
}

/** Steps in a row by one rule. */
export interface Run {
  title: string;
  folded: string;
}

export type Effect = 'creates' | 'destroys' | 'changes' | 'binds' | 'needs';

export interface Graph {
  agents: { id: string; name: string; line: number; unreachable: boolean }[];
  rules: { id: string; line: number; label: string | null; text: string; dead: boolean }[];
  edges: Edge[];
  /** To agents that only some values of a rule's variable need. */
  optional: Edge[];
  /** To agents that stand only in a rule's rate. */
  drivers: Omit<Edge, 'effect'>[];
  /** One that keeps the server from telling what never occurs. */
  error?: Trouble | null;
}

export interface Edge {
  rule: string;
  agent: string;
  effect: Effect;
}

export interface Picture {
  graph: Graph;
  /** What to say about a graph that is empty or only a part. */
  note: string;
}

export interface ShownGraph {
  model: string;
  picture: Picture | null;
  /** Why it is not that of the model as it is now. */
  outdated: string | null;
}

export type FromGraph =
  | { type: 'jump'; line: number }
  | { type: 'save'; format: 'svg' | 'png'; base64: string };

export interface Verdict {
  name: string | null;
  line: number | null;
  property: string;
  /** The verdict or the probability, in a few words. */
  summary: string;
  reason: string;
  runs: Run[];
}

export interface Series {
  name: string;
  values: (number | null)[];
  sd: (number | null)[] | null;
  line?: number;
  /** If it is the flux of the rule on that line. */
  flux?: 'forward' | 'backward' | 'net';
  /** If it is a sensitivity. */
  parameter?: string;
  /** Such as `nM/min`, or `1` for a pure number. */
  unit?: string;
}

export interface Trouble {
  line: number | null;
  message: string;
  /** Such as `no-rate`; docs/server.md lists them. */
  kind?: string;
}

export interface Course {
  times: number[];
  /** That of the times. */
  unit?: string;
  series: Series[];
  /** The firings of events, if there are any. */
  marks?: { time: number; line: number; label: string | null }[];
  notes: string[];
  error: Trouble | null;
}

/** One number of each series for each scanned value. */
export interface Responses {
  scan: { name: string; values: number[] };
  scanUnit?: string;
  series: (Series & { back?: (number | null)[] })[];
  notes: string[];
  error: Trouble | null;
}

export interface Estimate {
  name: string;
  value: number;
  unit?: string;
  low: number | null;
  high: number | null;
  /** The pieces of the interval, each with its two ends. */
  intervals?: [number | null, number | null][];
  identifiable: boolean | null;
  scale: string;
  /** Each value, and by how much the misfit is higher there. */
  profile?: [number, number][];
}

export interface Fitted {
  nllh: number;
  chi2: number;
  parameters: Estimate[];
  experiments: { name: string; set: string[]; scenario?: string; doses?: number }[];
  /** These two are there if the measurements are relative. */
  factors?: unknown[];
  offsets?: unknown[];
  logNoise?: boolean;
  /** The best first. */
  comparison?: { scenario: string; nllh: number; parameters: number; aicc: number | null }[];
  /** If a `figure` is asked for. */
  svg?: string;
  /** A time of null is the steady state. */
  points: { observable: string; experiment: number; time: number | null; measured: number; simulated: number; sd: number; belowLimit?: boolean }[];
  starts: (number | null)[];
  notes: string[];
  /** The estimates as `set` takes them, with the digits that they need. */
  written: string[];
}

export interface Edit {
  range: Record<'start' | 'end', { line: number; character: number }>;
  newText: string;
}

export interface Parameter {
  name: string;
  /** Of its definition. */
  line: number | null;
  value: number | null;
  /** The model's own for it, which the value is in. */
  unit: string | null;
  free: boolean;
  derived: boolean;
  /** As it is written. */
  definition: string | null;
  /** The value that `bcsl.toml` gives it. */
  setting: number | null;
}

export interface Tunables {
  parameters: Parameter[];
  /** Each with the parameters that it replaces. */
  scenarios: { name: string; sets: string[] }[];
  /** The lines of the rules that have no rate. */
  unrated: number[];
  regulated: boolean;
  timeUnit: string | null;
  /** From `[fit]` in `bcsl.toml`. */
  fit: { data: string[]; free: { name: string; range: [number, number] | null }[]; starts: number | null; band: boolean; compare: string[]; predict: string[] };
  observables: string[];
  /** Those in `bcsl.toml`. */
  mistakes: string[];
  /** From `[simulation]` in `bcsl.toml`. */
  defaults: Record<'until' | 'runs' | 'seed' | 'defaultRate', number | null> &
    Record<'fromSteady' | 'log' | 'ownPeak' | 'trajectories' | 'scans' | 'responds', boolean> & { method: Method | null; observe: string[] };
}

export type Method = 'ode' | 'ssa';
