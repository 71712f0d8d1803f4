/** A fit in shards of a few starts, so that the plot can show the best so far. */
import type * as vscode from 'vscode';
import { reasonOf } from '../page';
import type { Fitted } from '../protocol';
import type { Server } from '../server';
import type { FitProgress } from './shown';

const STARTS_PER_ROUND = 4;
/** A start whose misfit is this near to the best one has reached it. */
const AS_GOOD = 0.05;

export interface FitRequest {
  options: object;
  /** The further options of a last fit that gives a figure, if one is wanted. */
  study: object | undefined;
  starts: number;
  profile: boolean;
}

export async function fitInRounds(server: Server, { options, study, starts, profile }: FitRequest, token: vscode.CancellationToken, show: (progress: FitProgress) => void): Promise<void> {
  const state = { best: null as Fitted | null, study: null as Fitted | null, reached: [] as (number | null)[], failure: '' };
  const run = async (more: object): Promise<Fitted | undefined> => {
    try {
      const fitted = await server.run('fit', { ...options, profile: false, profileOf: [], ...more }, { report: () => undefined, token });
      return token.isCancellationRequested ? undefined : fitted;
    } catch (error) {
      state.failure ||= token.isCancellationRequested ? '' : reasonOf(error);
      return undefined;
    }
  };
  const tell = (message: string, isOver: boolean): void => { show({ best: state.best, study: state.study, message, isOver }); };
  const summary = (): string => {
    const good = state.reached.filter(nllh => nllh !== null && nllh <= (state.best?.nllh ?? 0) + AS_GOOD).length;
    return `${good} of ${state.reached.length} starts reached the best value`;
  };
  while (state.reached.length < starts && !token.isCancellationRequested) {
    const firstStart = state.reached.length;
    const count = Math.min(firstStart === 0 ? 1 : STARTS_PER_ROUND, starts - firstStart);
    tell(`Fitting: start ${firstStart + 1} of ${starts}`, false);
    const fitted = await run({ firstStart, starts: count });
    if (fitted && fitted.nllh < (state.best?.nllh ?? Infinity)) state.best = fitted;
    state.reached.push(...(fitted?.starts ?? Array<null>(count).fill(null)));
  }
  if (state.best && profile && !token.isCancellationRequested) {
    tell('Finding the intervals', false);
    // With all the starts again, since an interval covers every valley that one of them finds.
    state.best = (await run({ starts, profile: true })) ?? state.best;
  }
  if (state.best && study && !token.isCancellationRequested) {
    tell('Drawing the figure', false);
    state.study = (await run({ starts, ...study, figure: true })) ?? null;
  }
  const notes = new Set([...(state.best?.notes ?? []), ...(state.study?.notes ?? [])]);
  const cautions = [...notes].filter(note => !/starts? reached the best value$|^1 of|^the estimates are those/.test(note));
  if (token.isCancellationRequested) tell(state.best ? 'Cancelled; this is only the best so far' : 'Cancelled', true);
  else tell([...(state.best ? [summary(), ...cautions] : []), state.failure].filter(Boolean).join('; '), true);
}
