/** A simulation as a command for a shell. */
import type { Choices } from './protocol';

/** ODEs have no runs and no seed, and what is zoomed in on changes no result. */
export function optionsOf({ until, method, runs, seed, defaultRate, set }: Choices): Partial<Choices> {
  return { until, method, defaultRate, set, ...(method === 'ssa' && { runs, seed }) };
}

/** Nothing in single quotes is special, in a POSIX shell or in PowerShell. They differ in how a quote gets in. */
function quoted(word: string, platform: string): string {
  if (/^[\w./=:-]+$/.test(word)) return word;
  return `'${platform === 'win32' ? word.replace(/['‘’‚‛]/g, '$&$&') : word.replaceAll("'", `'\\''`)}'`;
}

export function commandLine(file: string, choices: Choices, platform: string): string {
  const { until, method, runs, seed, defaultRate, set = [] } = optionsOf(choices);
  const flags = Object.entries({ until, method, runs, seed, 'default-rate': defaultRate }).filter(([, value]) => value !== undefined);
  const words = [...flags, ...set.map(setting => ['set', setting] as const)].flatMap(([flag, value]) => [`--${flag}`, String(value)]);
  return ['bcsl', 'simulate', file, ...words].map(word => quoted(word, platform)).join(' ');
}
