/** What each rule's line says of its flux at one moment. Nothing here needs an editor, so it is tested alone. */
import type { Course } from './protocol';

const BAR_CELLS = 5;

/** By line. The bar compares a rule with the one that runs fastest at that moment. */
export function fluxLabels({ times, series }: Course, time: number): Map<number, string> {
  const later = times.findIndex(own => own > time);
  const after = later < 0 ? times.length - 1 : later;
  const before = Math.max(after - 1, 0);
  const [start, end] = [times[before] ?? 0, times[after] ?? 0];
  const share = end > start ? Math.min((time - start) / (end - start), 1) : 1;
  const rules = new Map<number, { net: number; isReversible: boolean }>();
  for (const { values, line, flux } of series) {
    if (line === undefined || !flux) continue;
    const { net, isReversible } = rules.get(line) ?? { net: 0, isReversible: false };
    const value = (1 - share) * (values[before] ?? NaN) + share * (values[after] ?? NaN);
    rules.set(line, { net: flux === 'backward' ? net - value : net + value, isReversible: isReversible || flux !== 'forward' });
  }
  const largest = [...rules.values()].reduce((most, { net }) => Math.max(most, Math.abs(net) || 0), 0);
  const labels = new Map<number, string>();
  for (const [line, { net, isReversible }] of rules) {
    const filled = Math.round((BAR_CELLS * Math.abs(net)) / largest) || 0;
    const arrow = net < 0 ? '← ' : isReversible && net > 0 ? '→ ' : '';
    const size = Number(Math.abs(net).toPrecision(3));
    const number = Number.isNaN(size) ? '–' : size > 0 && size < 1e-3 ? size.toExponential() : String(size);
    labels.set(line, `${'█'.repeat(filled).padEnd(BAR_CELLS, '░')} ${arrow}${number}`);
  }
  return labels;
}
