/** The results of the server's commands, and the messages between the graph panel and its page. Lines count from 1. */

export interface Results {
  reactions: { line: number; rule: string; reactions: string[]; folded?: string[]; summary: string };
  reach: { query: string; verdict: string; method: string; reason: string; runs: Run[] };
  states: { summary: string };
  reduce: { text: string };
  desugar: { text: string };
  export: { text: string; notes: string[] };
  explain: { text: string };
  graph: Graph;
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
