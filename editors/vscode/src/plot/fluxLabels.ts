/** What each rule's line says of its flux at one moment. Nothing here needs an editor, so it is tested alone. */
import type { Course } from '../protocol';
import { withUnit } from './units';

const BAR_CELLS = 5;

interface RuleFlux {
  net: number;
  isReversible: boolean;
}

/** By line, interpolated between the two samples around `time`. */
function fluxesAt({ times, series }: Course, time: number): Map<number, RuleFlux> {
  const later = times.findIndex(sampled => sampled > time);
  const after = later < 0 ? times.length - 1 : later;
  const before = Math.max(after - 1, 0);
  const start = times[before] ?? 0;
  const end = times[after] ?? 0;
  const share = end > start ? Math.min((time - start) / (end - start), 1) : 1;
  const rules = new Map<number, RuleFlux>();
  for (const { values, line, flux } of series) {
    if (line === undefined || !flux) continue;
    const { net, isReversible } = rules.get(line) ?? { net: 0, isReversible: false };
    const value = (1 - share) * (values[before] ?? NaN) + share * (values[after] ?? NaN);
    rules.set(line, { net: flux === 'backward' ? net - value : net + value, isReversible: isReversible || flux !== 'forward' });
  }
  return rules;
}

function arrow({ net, isReversible }: RuleFlux): string {
  if (net < 0) return '← ';
  return isReversible && net > 0 ? '→ ' : '';
}

function magnitude(net: number): string {
  const size = Number(Math.abs(net).toPrecision(3));
  if (Number.isNaN(size)) return '–';
  return size > 0 && size < 1e-3 ? size.toExponential() : String(size);
}

/** By line. The bar compares a rule with the one that runs fastest at that moment. */
export function fluxLabels(course: Course, time: number): Map<number, string> {
  const rules = fluxesAt(course, time);
  const largest = [...rules.values()].reduce((most, { net }) => Math.max(most, Math.abs(net) || 0), 0);
  const unit = course.series.find(({ flux }) => flux)?.unit;
  const labels = new Map<number, string>();
  for (const [line, rule] of rules) {
    const filled = Math.round((BAR_CELLS * Math.abs(rule.net)) / largest) || 0;
    const bar = '█'.repeat(filled).padEnd(BAR_CELLS, '░');
    labels.set(line, `${bar} ${arrow(rule)}${withUnit(magnitude(rule.net), unit)}`);
  }
  return labels;
}
