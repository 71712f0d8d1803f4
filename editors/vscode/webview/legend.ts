/** The names of the curves, with their values under the pointer. */
import type { Series } from '../src/protocol';
import { byId, make, short } from './dom';
import { MOST_READABLE, Selection } from './selection';

const MOST_ENTRIES = 300;

export interface Swatch {
  colour: string;
  style: string;
}

export interface LegendActions {
  redraw: () => void;
  jump: (line: number) => void;
  highlight: (name: string | undefined) => void;
}

export class Legend {
  readonly selection = new Selection();
  private readonly entries = new Map<string, HTMLElement>();
  private readouts: ((point: number) => void)[] = [];

  constructor(private readonly actions: LegendActions) {
    const filter = byId('filter', HTMLInputElement);
    filter.oninput = () => { this.change(() => { this.selection.find(filter.value); }); };
  }

  private change(act: () => void): void {
    act();
    this.actions.redraw();
  }

  private readout(text: (point: number) => string): HTMLElement {
    const element = make('span', { className: 'value' });
    this.readouts.push(point => (element.textContent = text(point)));
    return element;
  }

  private entry({ name, values, sd, line }: Series, back: Series | undefined, look: Swatch | undefined): HTMLElement {
    const { selection, actions } = this;
    const swatch = make('span', { className: 'swatch' });
    Object.assign(swatch.style, { borderColor: look?.colour ?? 'transparent', borderTopStyle: look?.style ?? 'solid' });
    const toggle = (): void => { this.change(() => { selection.toggle(name); }); };
    const value = (point: number): string => {
      const mean = short(values[point]);
      const onWayBack = short(back?.values[point]);
      let text = mean;
      if (sd) text += ` ± ${short(sd[point])}`;
      if (back && onWayBack !== mean) text += `, back ${onWayBack}`;
      return text;
    };
    const entry = make(
      'span',
      { className: 'entry', onmouseenter: () => { actions.highlight(name); }, onmouseleave: () => { actions.highlight(undefined); } },
      make('button', { className: 'plain', title: 'Hide or show', ariaPressed: String(selection.has(name)), onclick: toggle }, swatch, name),
      this.readout(value),
    );
    if (line !== undefined && name !== `line ${line}`) entry.append(make('button', { className: 'link', onclick: () => { actions.jump(line); } }, `line ${line}`));
    const alone = (): void => { this.change(() => { selection.only(name); }); };
    if (selection.names.length > 1) entry.append(make('button', { className: 'link only', title: 'Show only this one, or the others again', onclick: alone }, 'only'));
    this.entries.set(name, entry);
    return entry;
  }

  /** `backs` are the ways back of a sweep, by name. */
  show(across: string, places: number[], series: Series[], backs: Map<string, Series>, lookOf: (name: string) => Swatch): void {
    const { selection } = this;
    const found = selection.found();
    const byName = new Map(series.map(curve => [curve.name, curve]));
    const hidden = selection.hiddenCount();
    this.readouts = [];
    this.entries.clear();
    byId('legend', HTMLElement).style.height = '';
    const entries = found.slice(0, MOST_ENTRIES).flatMap(name => {
      const curve = byName.get(name);
      return curve ? [this.entry(curve, backs.get(name), selection.has(name) ? lookOf(name) : undefined)] : [];
    });
    const more = found.length > MOST_ENTRIES ? [`and ${found.length - MOST_ENTRIES} more`] : [];
    byId('legend', HTMLElement).replaceChildren(make('span', { className: 'entry' }, `At ${across}`, this.readout(point => short(places[point]))), ...entries, ...more);
    byId('finder', HTMLElement).hidden = selection.names.length <= MOST_READABLE && !byId('filter', HTMLInputElement).value;
    const all = make('button', { className: 'link', onclick: () => { this.change(() => { selection.all(); }); } }, 'Show all');
    byId('hidden', HTMLElement).replaceChildren(...(hidden > 0 ? [`${hidden} of ${selection.names.length} are hidden `, all] : []));
  }

  read(point: number): void {
    for (const show of this.readouts) show(point);
    // Longer numbers must not add a row: the chart would shrink away from under the pointer.
    const legend = byId('legend', HTMLElement);
    legend.style.height ||= getComputedStyle(legend).height;
  }

  /** For the curve under the pointer. */
  mark(name: string | undefined, scrolls: boolean): void {
    for (const [entryName, entry] of this.entries) entry.classList.toggle('is-pointed-at', entryName === name);
    if (scrolls) this.entries.get(name ?? '')?.scrollIntoView({ block: 'nearest' });
  }
}
