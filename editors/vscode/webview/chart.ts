/** The curves, their ghosts and their legend. */
import UPlot from 'uplot';
import type { Course, Series } from '../src/protocol';
import { make, short, themeColour } from './dom';

/** Okabe and Ito's, which stay apart for colour-blind readers. Each order starts with what its background shows best. */
const ON_LIGHT = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000'];
const ON_DARK = ['#56b4e9', '#e69f00', '#009e73', '#cc79a7', '#f0e442', '#d55e00', '#ffffff'];
const DASHES = [[], [8, 5], [2, 4]];
const MOST_SERIES = 100;
/** A log axis shows this much of the range below the largest value; further down is a solver's noise. */
const LOG_RANGE = 1e-9;
// eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- uPlot's enum exists only in its types
const LOGARITHMIC: UPlot.Scale = { distr: 3 };

type Values = (number | null)[];

function look(index: number): { colour: string; dash: number[] } {
  const colours = document.body.matches('.vscode-light, .vscode-high-contrast-light') ? ON_LIGHT : ON_DARK;
  return { colour: colours[index % colours.length] ?? '', dash: DASHES[Math.floor(index / colours.length) % DASHES.length] ?? [] };
}

function shifted({ values, sd }: Series, sign: number): Values {
  return values.map((value, point) => (value === null ? null : value + sign * (sd?.[point] ?? 0)));
}

export class Chart {
  course: Course | undefined;
  ghost: Course | undefined;
  isLog = false;
  private plot: UPlot | undefined;
  private readonly hidden = new Set<string>();
  private zoom: { min: number; max: number } | undefined;
  private readouts: (() => void)[] = [];

  constructor(
    private readonly room: HTMLElement,
    private readonly legend: HTMLElement,
    private readonly jump: (line: number) => void,
  ) {
    new ResizeObserver(() => this.plot?.setSize(this.size())).observe(room);
  }

  private size(): { width: number; height: number } {
    return { width: this.room.clientWidth, height: this.room.clientHeight };
  }

  private shown(): { series: Series; index: number }[] {
    return (this.course?.series ?? []).slice(0, MOST_SERIES).map((series, index) => ({ series, index })).filter(({ series }) => !this.hidden.has(series.name));
  }

  /** What uPlot draws, from the back to the front. */
  private layers(course: Course): { data: Values[]; series: UPlot.Series[]; bands: UPlot.Band[] } {
    const [data, series, bands] = [[] as Values[], [{}] as UPlot.Series[], [] as UPlot.Band[]];
    const largest = Math.max(...this.shown().map(({ series: { values } }) => values.reduce<number>((most, value) => Math.max(most, value ?? 0), 0)));
    const add = (values: Values, options: UPlot.Series): number => {
      data.push(this.isLog ? values.map(value => (value !== null && value > largest * LOG_RANGE ? value : null)) : values);
      return series.push({ points: { show: false }, ...options }) - 1;
    };
    const ghosts = this.ghost?.times.every((time, point) => time === course.times[point]) ? this.ghost.series : [];
    for (const { series: own, index } of this.shown()) {
      const { colour, dash } = look(index);
      const ghost = ghosts.find(other => other.name === own.name);
      if (ghost) add(course.times.map((_, point) => ghost.values[point] ?? null), { stroke: `${colour}59`, width: 1.5, dash });
      const floor = (value: number | null, point: number): number | null => value && Math.max(value, Math.min(0, own.values[point] ?? 0));
      if (own.sd) bands.push({ series: [add(shifted(own, 1), { width: 0 }), add(shifted(own, -1).map(floor), { width: 0 })], fill: `${colour}2e` });
    }
    for (const { series: own, index } of this.shown()) add(own.values, { stroke: look(index).colour, width: 2.2, dash: look(index).dash });
    return { data, series, bands };
  }

  draw(): void {
    const { course } = this;
    if (!course) return;
    const { data, series, bands } = this.layers(course);
    const line = { stroke: `${themeColour('foreground').slice(0, 7)}22`, width: 1 };
    const axis = { stroke: themeColour('foreground'), grid: line, ticks: line, values: (_: UPlot, ticks: Values) => ticks.map(tick => (tick === null ? '' : short(tick))) };
    const end = course.times.at(-1) ?? 0;
    const zoom = this.zoom && this.zoom.max <= end ? this.zoom : undefined;
    const linear: UPlot.Scale = { range: (_, low, high) => UPlot.rangeNum(Math.min(0, low < -1e-6 * high ? low : 0), high || 1, 0.05, true) };
    this.plot?.destroy();
    this.plot = new UPlot(
      {
        ...this.size(),
        series,
        bands,
        legend: { show: false },
        cursor: { y: false, points: { show: false } },
        // Rounded to whole pixels, a gentle slope looks jagged.
        pxAlign: false,
        scales: { x: { time: false }, y: this.isLog ? LOGARITHMIC : linear },
        axes: [{ ...axis, label: 'time', size: 30 }, { ...axis, size: 62 }],
        hooks: {
          setCursor: [() => { for (const show of this.readouts) show(); }],
          setScale: [({ scales: { x } }, key) => {
            if (key === 'x') this.zoom = x?.min !== undefined && x.max !== undefined && x.max - x.min < end ? { min: x.min, max: x.max } : undefined;
          }],
        },
      },
      [course.times, ...data],
      this.room,
    );
    if (zoom) this.plot.setScale('x', zoom);
    this.list(course);
  }

  /** The values are those under the pointer, or else at the end. */
  private list(course: Course): void {
    const point = (): number => this.plot?.cursor.idx ?? course.times.length - 1;
    const readout = (text: () => string): HTMLElement => {
      const element = make('span', { className: 'value' }, text());
      this.readouts.push(() => (element.textContent = text()));
      return element;
    };
    const entry = ({ name, values, sd, line }: Series, index: number): HTMLElement => {
      const swatch = make('span', { className: 'swatch' });
      Object.assign(swatch.style, { borderColor: look(index).colour, borderTopStyle: ['solid', 'dashed', 'dotted'][DASHES.indexOf(look(index).dash)] });
      const toggle = (): void => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        this.draw();
      };
      const button = make('button', { className: 'plain', title: 'Hide or show', ariaPressed: String(!this.hidden.has(name)), onclick: toggle }, swatch, name);
      const link = line === undefined ? [] : [make('button', { className: 'link', onclick: () => { this.jump(line); } }, `line ${line}`)];
      return make('span', { className: 'entry' }, button, readout(() => short(values[point()]) + (sd ? ` ± ${short(sd[point()])}` : '')), ...link);
    };
    this.readouts = [];
    const more = course.series.length > MOST_SERIES ? [`and ${course.series.length - MOST_SERIES} more, which are not drawn`] : [];
    const time = make('span', { className: 'entry' }, 'At time', readout(() => short(course.times[point()])));
    this.legend.replaceChildren(time, ...course.series.slice(0, MOST_SERIES).map(entry), ...more);
  }

  /** As it is seen, with a legend below; in base 64. */
  asPng(): string | undefined {
    const source = this.plot?.ctx.canvas;
    if (!source) return undefined;
    const [shown, row] = [this.shown(), 20 * devicePixelRatio];
    const canvas = make('canvas', { width: source.width, height: source.height + row * (shown.length + 0.5) });
    const pen = canvas.getContext('2d');
    if (!pen) return undefined;
    pen.fillStyle = themeColour('editor-background');
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(source, 0, 0);
    Object.assign(pen, { fillStyle: themeColour('foreground'), font: `${0.65 * row}px sans-serif`, textBaseline: 'middle', lineWidth: row / 7 });
    shown.forEach(({ series, index }, place) => {
      const y = source.height + row * (place + 0.5);
      pen.strokeStyle = look(index).colour;
      pen.setLineDash(look(index).dash);
      pen.stroke(new Path2D(`M${3 * row} ${y}h${1.2 * row}`));
      pen.fillText(series.name, 4.6 * row, y);
    });
    return canvas.toDataURL('image/png').replace(/^[^,]*,/, '');
  }
}
