/** The results of the server's commands, and the messages between the panels and their pages. Lines count from 1. */

export interface Results {
  reactions: { line: number; rule: string; reactions: string[]; folded?: string[]; summary: string };
  reach: { query: string; verdict: string; method: string; reason: string; runs: Run[] };
  states: { summary: string };
  reduce: { text: string };
  desugar: { text: string };
  export: { text: string; notes: string[] };
  import: { text: string; notes: string[] };
  explain: { text: string };
  graph: Graph;
  /** A text, if a `format` is asked for. */
  simulate: Course & { text?: string };
  steady: Responses & { text?: string };
  sensitivity: Course & { text?: string };
  fit: Fitted;
  parameters: Tunables;
  verify: Verdict[];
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
}

export interface Edge {
  rule: string;
  agent: string;
  effect: Effect;
}

export interface ToPage {
  graph: Graph;
  /** What to say about a graph that is empty or only a part. */
  note: string;
}

export type FromPage =
  | { type: 'ready' }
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
}

export interface Trouble {
  line: number | null;
  message: string;
  /** Such as `no-rate`; docs/server.md lists them. */
  kind?: string;
}

export interface Course {
  times: number[];
  series: Series[];
  /** The firings of events, if there are any. */
  marks?: { time: number; line: number; label: string | null }[];
  notes: string[];
  error: Trouble | null;
}

/** One number of each series for each scanned value. */
export interface Responses {
  scan: { name: string; values: number[] };
  series: (Series & { back?: (number | null)[] })[];
  notes: string[];
  error: Trouble | null;
}

export interface Estimate {
  name: string;
  value: number;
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
  experiments: { name: string; set: string[] }[];
  /** A time of null is the steady state. */
  points: { observable: string; experiment: number; time: number | null; measured: number; simulated: number; sd: number }[];
  starts: (number | null)[];
  notes: string[];
  /** They put the values into the model. */
  edits: Edit[];
  /** What they write beside the estimates. */
  editsNote: string | null;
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
  free: boolean;
  derived: boolean;
  /** `{value}` in its text stands for the number. */
  edit: Edit;
}

export interface Tunables {
  parameters: Parameter[];
  /** The lines of the rules that have no rate. */
  unrated: number[];
  regulated: boolean;
  /** From `[fit]` in `bcsl.toml`. */
  fit: { data: string[]; free: { name: string; range: [number, number] | null }[]; starts: number | null };
  defaults: { [Key in keyof Choices]?: Choices[Key] | null };
}

export type View = 'course' | 'dose' | 'sensitivity' | 'fluxes';

export interface Dose {
  name: string;
  from: number;
  to: number;
  measure: string;
}

/** The options of a simulation that the panel has controls for. */
export interface Choices {
  until: number;
  method: 'ode' | 'ssa';
  runs: number;
  seed: number;
  defaultRate?: number;
  /** The stretch of time that is shown, if not the whole. */
  zoom?: [number, number];
  /** As `--set` takes them. */
  set: string[];
  view?: View;
  fromSteady?: boolean;
  dose?: Dose;
  /** Whether sensitivities are those of the steady state. */
  atSteadyState?: boolean;
  showsInlays?: boolean;
  /** Those of measurements. */
  tables?: string[];
  /** What the chosen experiment sets, and what the tables measure. */
  experiment?: { set: string[]; observe: string[] };
}

export type ToPlot =
  | { type: 'tunables'; tunables: Tunables }
  | { type: 'course'; course: Course }
  | { type: 'responses'; responses: Responses }
  | { type: 'sensitivities'; sensitivities: Course }
  | { type: 'misfit'; fitted: Fitted | null; message: string }
  | { type: 'fitting'; best: Fitted | null; message: string; isOver: boolean }
  | { type: 'tables'; tables: string[] }
  | { type: 'trouble'; trouble: Trouble }
  | { type: 'progress'; message: string };

export type FromPlot =
  | { type: 'ready' }
  | { type: 'choose'; choices: Choices }
  | { type: 'jump'; line: number }
  | { type: 'write'; name: string; value: number }
  | { type: 'point'; time: number | null }
  | { type: 'browse' }
  | { type: 'fit'; free: string[]; starts: number; profile: boolean }
  | { type: 'cancel' }
  | { type: 'keep'; free: string[] }
  | { type: 'copy' }
  | { type: 'save'; format: 'csv' | 'svg' }
  | { type: 'save'; format: 'png'; base64: string };
