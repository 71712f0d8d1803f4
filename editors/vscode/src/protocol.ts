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

export interface Parameter {
  name: string;
  value: number | null;
  free: boolean;
  derived: boolean;
  /** `{value}` in its text stands for the number. */
  edit: { range: Record<'start' | 'end', { line: number; character: number }>; newText: string };
}

export interface Tunables {
  parameters: Parameter[];
  /** The lines of the rules that have no rate. */
  unrated: number[];
  regulated: boolean;
  defaults: { [Key in keyof Choices]?: Choices[Key] | null };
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
}

export type ToPlot =
  | { type: 'tunables'; tunables: Tunables }
  | { type: 'course'; course: Course }
  | { type: 'trouble'; trouble: Trouble }
  | { type: 'progress'; message: string };

export type FromPlot =
  | { type: 'ready' }
  | { type: 'choose'; choices: Choices }
  | { type: 'jump'; line: number }
  | { type: 'write'; name: string; value: number }
  | { type: 'copy' }
  | { type: 'save'; format: 'csv' | 'svg' }
  | { type: 'save'; format: 'png'; base64: string };
