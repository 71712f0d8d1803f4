/** The sensitivity view: for one observable, a bar for each parameter. */
import type { Course } from '../src/protocol';
import { byId, make, offer, short } from './dom';

const MOST_BARS = 300;
/** Where a bar starts, in percent of its track. */
const MIDDLE = 50;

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

  private row(parameter: string, value: number | null, largest: number): HTMLElement {
    const change = value ?? 0;
    const width = (MIDDLE * Math.abs(change)) / largest;
    const bar = make('span', { className: change < 0 ? 'lowers' : 'raises' });
    bar.style.width = `${width}%`;
    bar.style.marginLeft = `${change < 0 ? MIDDLE - width : MIDDLE}%`;
    return make(
      'button',
      { className: 'plain bar', title: `Go to the definition of ${parameter}`, onclick: () => { this.goToDefinition(parameter); } },
      make('span', { className: 'name' }, parameter),
      make('span', { className: 'track' }, bar),
      make('span', { className: 'value' }, (change > 0 ? '+' : '') + short(value)),
    );
  }

  private draw(): void {
    const ofObservable = (this.sensitivities?.series ?? []).filter(({ name }) => name === this.observable.value);
    const bars = ofObservable.map(({ parameter = '', values }) => ({ parameter, value: values.at(-1) ?? null }));
    bars.sort((one, other) => Math.abs(other.value ?? 0) - Math.abs(one.value ?? 0));
    const largest = Math.abs(bars[0]?.value ?? 0) || 1;
    const rows = bars.slice(0, MOST_BARS).map(({ parameter, value }) => this.row(parameter, value, largest));
    const meaning = make('p', {}, `If a parameter rises by 1%, ${this.observable.value} changes by a hundredth of its number.`);
    const more = bars.length > MOST_BARS ? [`and ${bars.length - MOST_BARS} more`] : [];
    byId('bars', HTMLElement).replaceChildren(meaning, ...rows, ...more);
  }
}
