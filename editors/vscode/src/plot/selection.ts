/** Which of many curves are drawn. Nothing here needs a page, so it is tested alone. */
import type { Series } from '../protocol';
import type { PlotState } from './state';

/** With more curves than this, only a few are drawn at first. */
export const MOST_READABLE = 12;
const FEW = 7;
const MOST_DRAWN = 100;

export type Selection = Pick<PlotState, 'chosen' | 'filter'>;

function movement({ values }: Series): number {
  const numbers = values.filter(value => value !== null);
  const highest = numbers.reduce((most, value) => Math.max(most, value), -Infinity);
  const lowest = numbers.reduce((least, value) => Math.min(least, value), Infinity);
  return Math.max(highest - lowest, 0);
}

/** Of many, those that move most come first. An `earlier` order stays while the names do. */
export function ranked(series: Series[], earlier: string[] = []): string[] {
  const known = new Set(earlier);
  if (series.length <= MOST_READABLE) return series.map(({ name }) => name);
  if (series.length === known.size && series.every(({ name }) => known.has(name))) return earlier;
  const moving = series.map(curve => ({ name: curve.name, by: movement(curve) }));
  return moving.sort((one, other) => other.by - one.by).map(({ name }) => name);
}

/** Those that the filter lets through. */
export function found(names: string[], { filter }: Selection): string[] {
  const words = filter.trim().toLowerCase();
  return names.filter(name => name.toLowerCase().includes(words));
}

export function drawn(names: string[], selection: Selection): string[] {
  const chosen = new Map(selection.chosen);
  const fitting = found(names, selection);
  return fitting.filter((name, place) => chosen.get(name) ?? (fitting.length <= MOST_READABLE || place < FEW)).slice(0, MOST_DRAWN);
}

export function toggled(name: string, names: string[], selection: Selection): Selection {
  const others = selection.chosen.filter(([other]) => other !== name);
  return { filter: selection.filter, chosen: [...others, [name, !drawn(names, selection).includes(name)]] };
}

/** A second time, it goes back to the usual choice. */
export function alone(name: string, names: string[], selection: Selection): Selection {
  const wasAlone = drawn(names, selection).join('\n') === name;
  return { filter: selection.filter, chosen: wasAlone ? [] : names.map(other => [other, other === name]) };
}

export function all(names: string[]): Selection {
  return { filter: '', chosen: names.map(name => [name, true]) };
}
