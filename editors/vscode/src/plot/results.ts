/** Asks the server for what a view shows. */
import { ResponseError } from 'vscode-languageclient/node';
import type { Responses } from '../protocol';
import type { Progress, Server } from '../server';
import type { Call } from './calls';
import { areSeveral, joined } from './scenarios';
import { ranked } from './selection';
import type { Plotted, Result } from './shown';

/** In points: the server picks the times for a plot of this width. */
const PICTURE_WIDTH = 600;
/** As a share of a curve's peak. Two ways of a sweep that are nearer than this are one branch. */
const LEAST_BRANCH_GAP = 1e-3;

function hasTwoBranches({ series }: Responses): boolean {
  return series.some(({ values, back }) => {
    const largest = values.reduce<number>((most, value) => Math.max(most, Math.abs(value ?? 0)), 0);
    return values.some((value, at) => Math.abs((value ?? NaN) - (back?.[at] ?? NaN)) > LEAST_BRANCH_GAP * largest);
  });
}

function overDoses({ scan: { name, values: times }, scanUnit, series, notes, error }: Responses): Plotted {
  const backs = series.flatMap(({ back, ...rising }) => (back ? [{ ...rising, values: back }] : []));
  const legend = backs.length > 0 ? [`The solid curve is for a rising \`${name}\`, and the dashed one for its way back.`] : [];
  return { times, ...(scanUnit && { unit: scanUnit }), series, backs, error, notes: [...legend, ...notes], dose: { name, isLog: times.every(value => value > 0) } };
}

/** What a call is about, whatever the values of the parameters are. */
function stretchOf({ view, options: { from, until, scan, response, scenario } }: Call): string {
  return JSON.stringify([view, from, until, scan, response, scenario]);
}

export interface Asking {
  server: Server;
  uri: string;
  progress: Progress;
  /** Its curves stay the chosen ones, so that they do not come and go with each key. */
  earlier: Result | undefined;
  offer: (result: Result) => void;
}

export async function resultOf(call: Call, { server, uri, progress, earlier, offer }: Asking): Promise<Result> {
  const request = { uri, ...call.options };
  const order = earlier && stretchOf(earlier.call) === stretchOf(call) ? earlier.ranking : [];
  const result = (plotted: Plotted, answered = call): Result => ({ call: answered, plotted, ranking: ranked(plotted.series, order) });
  if (call.view === 'sensitivity') {
    const plotted = joined(await server.run('sensitivity', request, progress));
    // Those that end early are not of the time that was asked for.
    if (plotted.error) throw new ResponseError(0, plotted.error.message, plotted.error);
    return { call, plotted, ranking: [...new Set(plotted.series.map(({ name }) => name))] };
  }
  const isJoined = areSeveral(call.options);
  // Each picture has times of its own, and curves that share a plot need the same.
  const times = isJoined ? { steps: PICTURE_WIDTH } : { picture: PICTURE_WIDTH };
  if (call.view !== 'dose') return result(joined(await server.run('simulate', { ...request, ...times }, progress)));
  const responses = joined((await server.run(call.command, request, progress)) as Responses);
  const scan = result(overDoses(responses));
  if (call.command !== 'steady' || isJoined || responses.series.some(({ values }) => values.includes(null))) return scan;
  offer(scan);
  // A sweep remembers, so it is shown only where it differs on the way back. That of an init is refused.
  const sweep = await server.run('steady', { ...request, hysteresis: true }, { ...progress, report: () => undefined }).catch(() => undefined);
  return sweep && hasTwoBranches(sweep) ? result(overDoses(sweep), { ...call, options: { ...call.options, hysteresis: true } }) : scan;
}
