import type { FromPlot, Shown } from '../../src/plot/shown';
import type { Choices, PlotState } from '../../src/plot/state';
import type { Tunables } from '../../src/protocol';

/** What each part of the page gets. */
export interface Props extends Shown {
  tunables: Tunables;
  choices: Choices;
  /** It is another number whenever the colours change. */
  theme: number;
  change: (part: Partial<PlotState>) => void;
  post: (message: FromPlot) => void;
}
