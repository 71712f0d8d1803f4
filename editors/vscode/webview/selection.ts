/** Which of many curves are drawn. Nothing here needs a page, so it is tested alone. */
import type { Series } from '../src/protocol';

/** With more curves than this, only a few are drawn at first. */
export const MOST_READABLE = 12;
const FEW = 7;
const MOST_DRAWN = 100;

function movement({ values }: Series): number {
  const numbers = values.filter(value => value !== null);
  const highest = numbers.reduce((most, value) => Math.max(most, value), -Infinity);
  const lowest = numbers.reduce((least, value) => Math.min(least, value), Infinity);
  return highest - lowest;
}

export class Selection {
  /** Those that move most come first, if there are many. */
  names: string[] = [];
  private filter = '';
  private readonly chosen = new Map<string, boolean>();
  private drawn = new Set<string>();

  /** The choice stays while the names do, so that curves do not come and go with each key. */
  take(series: Series[]): void {
    const known = new Set(this.names);
    if (series.length !== known.size || series.some(({ name }) => !known.has(name))) {
      const moving = series.map(curve => ({ name: curve.name, by: series.length > MOST_READABLE ? Math.max(movement(curve), 0) : 0 }));
      this.names = moving.sort((one, other) => other.by - one.by).map(({ name }) => name);
    }
    this.choose();
  }

  /** Those that the filter lets through. */
  found(): string[] {
    return this.names.filter(name => name.toLowerCase().includes(this.filter));
  }

  private choose(): void {
    const found = this.found();
    const wanted = found.filter((name, place) => this.chosen.get(name) ?? (found.length <= MOST_READABLE || place < FEW));
    this.drawn = new Set(wanted.slice(0, MOST_DRAWN));
  }

  has(name: string): boolean {
    return this.drawn.has(name);
  }

  hiddenCount(): number {
    return this.names.length - this.drawn.size;
  }

  find(words: string): void {
    this.filter = words.trim().toLowerCase();
    this.chosen.clear();
    this.choose();
  }

  toggle(name: string): void {
    this.chosen.set(name, !this.has(name));
    this.choose();
  }

  /** A second time, it goes back to the usual choice. */
  only(name: string): void {
    const wasAlone = this.drawn.size === 1 && this.has(name);
    this.chosen.clear();
    if (!wasAlone) for (const other of this.names) this.chosen.set(other, other === name);
    this.choose();
  }

  all(): void {
    for (const name of this.names) this.chosen.set(name, true);
    this.choose();
  }
}
