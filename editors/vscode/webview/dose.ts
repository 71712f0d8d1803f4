/** The controls of the dose–response view. */
import type { Dose, Parameter, Responses } from '../src/protocol';
import type { Plotted } from './chart';
import { byId, offer, short } from './dom';

/** The range at first, as a factor each way from the present value. */
const REACH = 100;

export class DoseControls {
  private readonly dosed = byId('dosed', HTMLSelectElement);
  private readonly measure = byId('measure', HTMLSelectElement);
  private readonly lowest = byId('lowest', HTMLInputElement);
  private readonly highest = byId('highest', HTMLInputElement);
  /** The parameter that the range was chosen for. */
  private ranged = '';

  constructor(
    changed: () => void,
    private readonly valueOf: (name: string) => number | undefined,
  ) {
    for (const control of [this.dosed, this.measure, this.lowest, this.highest]) control.onchange = changed;
  }

  /** None if the model has no parameter. */
  choice(parameters: Parameter[]): Dose | undefined {
    offer(this.dosed, parameters.map(({ name }) => name));
    const { value: name } = this.dosed;
    if (!name) return undefined;
    if (name !== this.ranged) {
      const present = Math.abs(this.valueOf(name) ?? 0) || 1;
      this.ranged = name;
      this.lowest.value = short(present / REACH);
      this.highest.value = short(present * REACH);
    }
    const ends = [this.lowest, this.highest].map(({ value }) => Number(value));
    return { name, from: Math.min(...ends), to: Math.max(...ends), measure: this.measure.value };
  }

  plotted({ scan: { name, values: times }, series, notes, error }: Responses): Plotted {
    const present = this.valueOf(name) ?? NaN;
    const isWithin = present >= (times[0] ?? 0) && present <= (times.at(-1) ?? 0);
    const backs = series.flatMap(({ back, ...rising }) => (back ? [{ ...rising, values: back }] : []));
    const legend = backs.length > 0 ? [`The solid curve is for a rising \`${name}\`, and the dashed one for its way back.`] : [];
    const marks = isWithin ? [{ time: present, line: 0, label: `now ${short(present)}` }] : [];
    return { times, series, backs, marks, error, notes: [...legend, ...notes], dose: { name, isLog: times.every(value => value > 0) } };
  }
}
