/** The messages between the plot panel and its page. */
import type { Course, Fitted, Series, Trouble, Tunables } from '../protocol';
import type { Call } from './calls';
import type { PlotState } from './state';

/** With a `dose`, the times are its values. */
export interface Plotted extends Course {
  dose?: { name: string; isLog: boolean };
  /** The ways back of a sweep, under the names of their series. */
  backs?: Series[];
}

export interface Result {
  /** The one that gives exactly this. */
  call: Call;
  plotted: Plotted;
  /** The names of the series, those that move most first. */
  ranking: string[];
}

export interface FitProgress {
  best: Fitted | null;
  /** With the figure, its bands and the ranking. Its estimates may be those of a rival. */
  study: Fitted | null;
  message: string;
  isOver: boolean;
}

/** All that the page draws. A field that ends in `Outdated` says why that thing is not current. */
export interface Shown {
  state: PlotState;
  /** How many of the page's changes the state holds. */
  edition: number;
  tunables: Tunables | null;
  result: Result | null;
  resultOutdated: string | null;
  trouble: Trouble | null;
  progress: string;
  /** Null if the model has no commit. Its curves are those for the present call, or null. */
  commit: { plotted: Plotted | null; trouble: string | null } | null;
  misfit: Fitted | null;
  misfitOutdated: string | null;
  misfitTrouble: string | null;
  fit: FitProgress | null;
  fitOutdated: string | null;
}

export type FromPlot =
  | { type: 'change'; change: Partial<PlotState>; edition: number }
  /** The line is one of the result's, or else of the present text. */
  | { type: 'jump'; line: number; isOfResult: boolean }
  | { type: 'write'; name: string; value: number }
  | { type: 'point'; time: number | null }
  | { type: 'browse' | 'fit' | 'cancel' | 'keep' | 'copy' }
  | { type: 'save'; format: 'csv' | 'svg' }
  | { type: 'save'; format: 'png'; base64: string };
