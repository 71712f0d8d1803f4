/** A slider for each parameter, on a log scale. It overrides the model's value and leaves the file alone. */
import type { Parameter } from '../src/protocol';
import { byId, make, short } from './dom';

/** Each way from the model's own value. */
const DECADES = 2;
const MOST_SLIDERS = 300;
/** With more, they can be searched. */
const FEW_SLIDERS = 8;
const VALUE_IF_FREE = 1;

function kindOf({ free, derived }: Parameter): string {
  if (free) return 'no value in the model';
  return derived ? 'follows others' : '';
}

export class Sliders {
  /** The parameters that a fit is to estimate. */
  readonly ticked = new Set<string>();
  private readonly search = byId('search', HTMLInputElement);
  private readonly overrides = new Map<string, number>();
  private parameters: Parameter[] = [];

  constructor(
    private readonly room: HTMLElement,
    private readonly changed: () => void,
    private readonly write: (name: string, value: number) => void,
  ) {
    this.search.oninput = () => { this.list(); };
  }

  /** The one in the plot. */
  present(name: string): number | undefined {
    return this.overrides.get(name) ?? this.parameters.find(parameter => parameter.name === name)?.value ?? undefined;
  }

  override(values: { name: string; value: number }[]): void {
    for (const { name, value } of values) this.overrides.set(name, value);
    this.list();
    this.changed();
  }

  /** As `--set` takes them. */
  settings(): string[] {
    const settings: string[] = [];
    for (const { name, free } of this.parameters) {
      const value = this.overrides.get(name) ?? (free ? VALUE_IF_FREE : undefined);
      if (value !== undefined) settings.push(`${name}=${value}`);
    }
    return settings;
  }

  /** A value that was edited in the model goes before its slider's. */
  show(parameters: Parameter[]): void {
    const before = new Map(this.parameters.map(({ name, value }) => [name, value]));
    for (const { name, value, derived } of parameters) {
      const isEdited = value !== null && !derived && value !== (before.get(name) ?? value);
      if (isEdited || value === this.overrides.get(name)) this.overrides.delete(name);
    }
    for (const name of this.ticked) if (!parameters.some(parameter => parameter.name === name)) this.ticked.delete(name);
    this.parameters = parameters;
    this.list();
  }

  private list(): void {
    const words = this.search.value.trim().toLowerCase();
    const parameters = this.parameters.filter(({ name }) => name.toLowerCase().includes(words));
    this.search.hidden = this.parameters.length <= FEW_SLIDERS && !words;
    const more = parameters.length > MOST_SLIDERS ? [`and ${parameters.length - MOST_SLIDERS} more`] : [];
    this.room.replaceChildren(...parameters.slice(0, MOST_SLIDERS).map(parameter => this.row(parameter)), ...more);
  }

  private tickBox(name: string): HTMLElement {
    const tick = make('input', { type: 'checkbox', checked: this.ticked.has(name), ariaLabel: `Estimate ${name}`, title: 'Estimate this in a fit' });
    tick.onchange = () => {
      if (tick.checked) this.ticked.add(name);
      else this.ticked.delete(name);
    };
    return tick;
  }

  private row(parameter: Parameter): HTMLElement {
    const { name, value, free, derived } = parameter;
    const inModel = value ?? VALUE_IF_FREE;
    const centre = inModel === 0 ? 1 : inModel;
    const current = (): number => this.overrides.get(name) ?? inModel;
    const slider = make('input', { type: 'range', min: String(-DECADES), max: String(DECADES), step: '0.01', ariaLabel: name });
    const box = make('input', { type: 'text', className: 'number', ariaLabel: `Value of ${name}` });
    const write = make('button', { title: 'Write this value into the model', onclick: () => { this.write(name, current()); } }, 'Write');
    const reset = make('button', { title: "Back to the model's value", onclick: () => { choose(undefined); } }, 'Reset');
    const label = make('span', { className: 'name', title: name }, this.tickBox(name), name, make('small', {}, kindOf(parameter)));
    const row = make('div', { className: 'slider' }, label, slider, box, write, reset);
    const show = (): void => {
      slider.value = String(current() / centre > 0 ? Math.log10(current() / centre) : -DECADES);
      // Its value in the model need not be the one in the plot, where those that it follows may be overridden.
      box.value = derived && !this.overrides.has(name) ? '' : short(current());
      reset.disabled = !this.overrides.has(name);
      write.disabled = reset.disabled && !free;
      row.classList.toggle('overridden', !write.disabled);
    };
    const choose = (chosen: number | undefined): void => {
      if (chosen === undefined || !Number.isFinite(chosen)) this.overrides.delete(name);
      else this.overrides.set(name, chosen);
      show();
      this.changed();
    };
    slider.oninput = () => { choose(Number((centre * 10 ** slider.valueAsNumber).toPrecision(3))); };
    box.onchange = () => { choose(box.value.trim() ? Number(box.value) : undefined); };
    show();
    return row;
  }
}
