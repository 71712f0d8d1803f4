/** What the plot panel shows, as a command of the server and as one for a shell. */
import type { Choices } from './protocol';

const DOSES = 33;

export interface Question {
  command: 'simulate' | 'steady' | 'sensitivity';
  options: Record<string, string | number | boolean | string[] | undefined>;
}

/** ODEs have no runs and no seed, and what is zoomed in on changes no result. */
export function questionOf(choices: Choices): Question {
  const { view, until, method, runs, seed, defaultRate, fromSteady, dose, experiment } = choices;
  const set = [...choices.set, ...(experiment?.set ?? [])];
  const model = { defaultRate, set, observe: view === 'fluxes' ? undefined : experiment?.observe };
  if (view === 'sensitivity') {
    const moment = choices.atSteadyState ? { steady: true } : { until, steps: 1, fromSteady };
    return { command: 'sensitivity', options: { ...moment, ...model } };
  }
  const ofMethod = method === 'ssa' ? { runs, seed, fromSteady: false } : { fromSteady };
  const course = { until, method, ...ofMethod, ...model };
  if (view === 'fluxes') return { command: 'simulate', options: { ...course, fluxes: true } };
  if (view !== 'dose' || !dose) return { command: 'simulate', options: course };
  const spacing = dose.from > 0 && dose.to > 0 ? ':log' : '';
  const scan = `${dose.name}=${dose.from}..${dose.to}:${DOSES}${spacing}`;
  if (dose.measure === 'steady') return { command: 'steady', options: { scan, ...model } };
  return { command: 'simulate', options: { ...course, scan, response: dose.measure } };
}

/** Nothing in single quotes is special, in a POSIX shell or in PowerShell. They differ in how a quote gets in. */
function quoted(word: string, platform: string): string {
  if (/^[\w./=:-]+$/.test(word)) return word;
  return `'${platform === 'win32' ? word.replace(/['‘’‚‛]/g, '$&$&') : word.replaceAll("'", `'\\''`)}'`;
}

export function commandLine(file: string, choices: Choices, platform: string): string {
  const { command, options } = questionOf(choices);
  const words = Object.entries(options).flatMap(([name, given]) => {
    const flag = `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
    if (typeof given === 'boolean' || given === undefined) return given ? [flag] : [];
    return [given].flat().flatMap(value => [flag, String(value)]);
  });
  return ['bcsl', command, file, ...words].map(word => quoted(word, platform)).join(' ');
}
