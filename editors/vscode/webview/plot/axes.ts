/** The ticks and the width of an axis, and the colours of curves. Nothing here needs a page, so it is tested alone. */

const MOST_TICKS = 8;
/** A log axis that spans fewer powers of ten has ticks between them too. */
const FEW_DECADES = 2.5;

/** Whole powers of ten, as their exponents. uPlot's own log axis never ends for values near 1e-18 and below. */
export function decades(low: number, high: number): number[] {
  if (!Number.isFinite(low) || !Number.isFinite(high)) return [];
  const stride = Math.max(1, Math.ceil((high - low) / MOST_TICKS));
  const first = Math.ceil(low / stride) * stride;
  return Array.from({ length: Math.floor((high - first) / stride) + 1 }, (_, tick) => first + tick * stride);
}

/** The exponents of round numbers, also where the two ends are less than a power of ten apart. */
export function logTicks(low: number, high: number): number[] {
  if (high - low >= FEW_DECADES) return decades(low, high);
  if (high - low < 1) return evenTicks(10 ** low, 10 ** high, 5).map(Math.log10);
  const ticks = decades(Math.floor(low), high).flatMap(power => [1, 2, 5].map(digit => power + Math.log10(digit)));
  return ticks.filter(tick => tick >= low && tick <= high);
}

/** Round numbers between two that may be of any size. uPlot's own have no steps below 1e-32. */
export function evenTicks(low: number, high: number, most: number): number[] {
  const least = (high - low) / Math.max(1, most);
  if (!(least > 0 && Number.isFinite(least))) return [];
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map(factor => factor * power).find(round => round >= least) ?? least;
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, tick) => Number(((first + tick) * step).toPrecision(12)));
}

/** Gives each name a number, which it keeps for as long as it is there. */
export class Palette {
  private numbers = new Map<string, number>();

  assign(names: string[]): void {
    const kept = new Map([...this.numbers].filter(([name]) => names.includes(name)));
    const taken = new Set(kept.values());
    let free = 0;
    for (const name of names.filter(name => !kept.has(name))) {
      while (taken.has(free)) free += 1;
      kept.set(name, free);
      taken.add(free);
    }
    this.numbers = kept;
  }

  of(name: string): number {
    return this.numbers.get(name) ?? 0;
  }
}
