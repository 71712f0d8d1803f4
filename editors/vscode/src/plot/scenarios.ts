/** The results of several scenarios as one, in which each series is named for its scenario. */
import type { Series, Trouble } from '../protocol';

interface Drawn {
  series: Series[];
  notes: string[];
  error: Trouble | null;
}

export function areSeveral({ scenario }: Record<string, unknown>): boolean {
  return Array.isArray(scenario) && scenario.length > 1;
}

/** The server gives a list for several. Their times or doses are the same, except that the last may end early. */
export function joined<One extends Drawn>(answer: One | (One & { scenario: string })[]): One {
  if (!Array.isArray(answer)) return answer;
  const [first] = answer;
  if (!first) throw new Error('no scenario has a result');
  const length = first.series[0]?.values.length ?? 0;
  const padded = (values: (number | null)[]): (number | null)[] => Array.from({ length }, (_, at) => values[at] ?? null);
  const series = answer.flatMap(({ scenario, series: own }) =>
    own.map(one => ({ ...one, name: `${one.name} (${scenario})`, values: padded(one.values), sd: one.sd && padded(one.sd) })),
  );
  const isOfAll = (note: string): boolean => answer.every(({ notes }) => notes.includes(note));
  const notes = answer.flatMap(({ scenario, notes: own }) => own.map(note => (isOfAll(note) ? note : `In ${scenario}: ${note}`)));
  const stopped = answer.find(({ error }) => error);
  const error = stopped?.error ? { ...stopped.error, message: `In ${stopped.scenario}: ${stopped.error.message}` } : null;
  // An event may fire under one scenario alone.
  return { ...first, marks: undefined, series, notes: [...new Set(notes)], error };
}

/** The names of series as the server knows them. */
export function withoutScenario(names: string[], options: Record<string, unknown>): string[] {
  return areSeveral(options) ? [...new Set(names.map(name => name.replace(/ \([^()]*\)$/, '')))] : names;
}
