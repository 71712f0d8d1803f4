/** The sensitivity view: for one observable, a bar for each parameter. */
import type { Course } from '../src/protocol';
import { byId, make, offer, short } from './dom';

const MOST_BARS = 300;

export class Bars {
  private readonly observable = byId('observable', HTMLSelectElement);
  private sensitivities: Course | undefined;

  constructor(private readonly goToDefinition: (parameter: string) => void) {
    this.observable.onchange = () => { this.draw(); };
  }

  take(sensitivities: Course): void {
    this.sensitivities = sensitivities;
    offer(this.observable, [...new Set(sensitivities.series.map(({ name }) => name))]);
    this.draw();
  }

  private draw(): void {
    const own = (this.sensitivities?.series ?? []).filter(({ name }) => name === this.observable.value);
    const bars = own.map(({ parameter = '', values }) => ({ parameter, value: values.at(-1) ?? null }));
    bars.sort((one, other) => Math.abs(other.value ?? 0) - Math.abs(one.value ?? 0));
    const largest = Math.abs(bars[0]?.value ?? 0) || 1;
    const row = ({ parameter, value }: (typeof bars)[number]): HTMLElement => {
      const [bar, width] = [make('span', { className: (value ?? 0) < 0 ? 'lowers' : 'raises' }), (50 * Math.abs(value ?? 0)) / largest];
      Object.assign(bar.style, { width: `${width}%`, marginLeft: `${(value ?? 0) < 0 ? 50 - width : 50}%` });
      const parts = [make('span', { className: 'name' }, parameter), make('span', { className: 'track' }, bar), make('span', { className: 'value' }, ((value ?? 0) > 0 ? '+' : '') + short(value))];
      return make('button', { className: 'plain bar', title: `Go to the definition of ${parameter}`, onclick: () => { this.goToDefinition(parameter); } }, ...parts);
    };
    const meaning = make('p', {}, `If a parameter rises by 1%, ${this.observable.value} changes by a hundredth of its number.`);
    const more = bars.length > MOST_BARS ? [`and ${bars.length - MOST_BARS} more`] : [];
    byId('bars', HTMLElement).replaceChildren(meaning, ...bars.slice(0, MOST_BARS).map(row), ...more);
  }
}
