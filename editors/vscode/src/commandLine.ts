/** What the plot panel shows, as a command of the server and as one for a shell. */
import type { Choices } from './protocol';

const DOSES = 33;

export interface Question {
  command: 'simulate' | 'steady' | 'sensitivity';
  options: Record<string, string | number | boolean | string[] | undefined>;
}

/** ODEs have no runs and no seed, and what is zoomed in on changes no result. */
export function questionOf({ view, until, method, runs, seed, defaultRate, fromSteady, dose, atRest, experiment, ...choices }: Choices): Question {
  const model = { defaultRate, set: [...choices.set, ...(experiment?.set ?? [])], observe: view === 'fluxes' ? undefined : experiment?.observe };
  const course = { until, method, ...(method === 'ssa' ? { runs, seed, fromSteady: false } : { fromSteady }), ...model };
  if (view === 'sensitivity') return { command: 'sensitivity', options: atRest ? { steady: true, ...model } : { until, steps: 1, fromSteady, ...model } };
  if (view !== 'dose' || !dose) return { command: 'simulate', options: view === 'fluxes' ? { ...course, fluxes: true } : course };
  const scan = `${dose.name}=${dose.from}..${dose.to}:${DOSES}${dose.from > 0 && dose.to > 0 ? ':log' : ''}`;
  return dose.measure === 'steady' ? { command: 'steady', options: { scan, ...model } } : { command: 'simulate', options: { ...course, scan, response: dose.measure } };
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
