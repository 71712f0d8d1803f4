/** Units in the words of a plot. A pure number, whose unit is `1`, has nothing after it. */

export type Unit = string | null | undefined;

/** `time [min]` */
export function titled(name: string, unit: Unit): string {
  return unit && unit !== '1' ? `${name} [${unit}]` : name;
}

/** To follow a number: `nM`, or `/min` for `1/min`. */
export function afterNumber(unit: Unit): string {
  return unit?.replace(/^1/, '') ?? '';
}

/** `0.18 /(nM·min)` */
export function withUnit(number: string, unit: Unit): string {
  return `${number} ${afterNumber(unit)}`.trimEnd();
}

/** The one that all have, if there is one. */
export function commonUnit(series: { unit?: string }[]): Unit {
  const units = new Set(series.map(({ unit }) => unit));
  return units.size === 1 && !units.has('1') ? series[0]?.unit : undefined;
}
