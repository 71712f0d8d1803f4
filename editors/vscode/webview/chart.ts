/** The curves, their ghosts and their legend. */
import UPlot from 'uplot';
import type { Course, Series } from '../src/protocol';
import { decades, evenTicks, Palette } from './axes';
import { make, short, themeColour } from './dom';

/** Okabe and Ito's, which stay apart for colour-blind readers. Each order starts with what its background shows best. */
const ON_LIGHT = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000'];
const ON_DARK = ['#56b4e9', '#e69f00', '#009e73', '#cc79a7', '#f0e442', '#d55e00', '#ffffff'];
const DASHES = [[], [8, 5], [2, 4]];
const MOST_SERIES = 100;
const MOST_NAMED_MARKS = 20;
/** A log axis shows this much of the range below the largest value; further down is a solver's noise. */
const LOG_RANGE = 1e-9;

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
  private readonly palette = new Palette();
  private readouts: (() => void)[] = [];

  constructor(
    private readonly room: HTMLElement,
    private readonly legend: HTMLElement,
    private readonly jump: (line: number) => void,
    private readonly zoom: (window: [number, number] | undefined) => void,
  ) {
    room.addEventListener('dblclick', () => { zoom(undefined); });
    new ResizeObserver(() => this.plot?.setSize(this.size())).observe(room);
  }

  private size(): { width: number; height: number } {
    return { width: this.room.clientWidth, height: this.room.clientHeight };
  }

  private shown(): { series: Series; index: number }[] {
    return (this.course?.series ?? []).slice(0, MOST_SERIES).map(series => ({ series, index: this.palette.of(series.name) })).filter(({ series }) => !this.hidden.has(series.name));
  }

  /** Where on the y axis a value lies. A log axis holds exponents. */
  private placing(): (value: number | null) => number | null {
    if (!this.isLog) return value => value;
    const largest = Math.max(...this.shown().map(({ series: { values } }) => values.reduce<number>((most, value) => Math.max(most, value ?? 0), 0)));
    return value => (value !== null && value > largest * LOG_RANGE ? Math.log10(value) : null);
  }

  /** What uPlot draws, from the back to the front. */
  private layers(): { data: Values[]; series: UPlot.Series[]; bands: UPlot.Band[] } {
    const [data, series, bands, place] = [[] as Values[], [{}] as UPlot.Series[], [] as UPlot.Band[], this.placing()];
    const add = (values: Values, options: UPlot.Series): number => {
      data.push(values.map(place));
      return series.push({ points: { show: false }, ...options }) - 1;
    };
    for (const { series: own, index } of this.shown()) {
      const floor = (value: number | null, point: number): number | null => value && Math.max(value, Math.min(0, own.values[point] ?? 0));
      if (own.sd) bands.push({ series: [add(shifted(own, 1), { width: 0 }), add(shifted(own, -1).map(floor), { width: 0 })], fill: `${look(index).colour}2e` });
    }
    for (const { series: own, index } of this.shown()) add(own.values, { stroke: look(index).colour, width: 2.2, dash: look(index).dash });
    return { data, series, bands };
  }

  /** The curves from before the last change, if they cover the same time. Each has times of its own. */
  private ghosts(course: Course): { times: number[]; values: Values; index: number }[] {
    const [{ ghost }, place] = [this, this.placing()];
    if (!ghost || ghost.times[0] !== course.times[0] || ghost.times.at(-1) !== course.times.at(-1)) return [];
    return this.shown().flatMap(({ series, index }) => {
      const values = ghost.series.find(other => other.name === series.name)?.values.map(place);
      return values ? [{ times: ghost.times, values, index }] : [];
    });
  }

  private drawGhosts(plot: UPlot, course: Course): void {
    const { ctx: pen, bbox } = plot;
    pen.save();
    pen.clip(new Path2D(`M${bbox.left} ${bbox.top}h${bbox.width}v${bbox.height}h${-bbox.width}z`));
    for (const { times, values, index } of this.ghosts(course)) {
      Object.assign(pen, { strokeStyle: `${look(index).colour}59`, lineWidth: 1.5 * devicePixelRatio });
      pen.setLineDash(look(index).dash);
      pen.beginPath();
      values.forEach((value, point) => {
        if (value !== null) pen.lineTo(plot.valToPos(times[point] ?? 0, 'x', true), plot.valToPos(value, 'y', true));
      });
      pen.stroke();
    }
    pen.restore();
  }

  /** A triangle on the time axis for each event. Where there is room, it has its name and a line up the plot. */
  private drawMarks(plot: UPlot, { marks = [] }: Course): void {
    const { ctx: pen, bbox } = plot;
    const [size, foot, ink] = [5 * devicePixelRatio, bbox.top + bbox.height, themeColour('foreground').slice(0, 7)];
    const places = marks.map(({ time, line, label }) => ({ x: plot.valToPos(time, 'x', true), name: label ?? `line ${line}` }));
    pen.save();
    Object.assign(pen, { fillStyle: ink, strokeStyle: `${ink}55`, lineWidth: devicePixelRatio, font: `${2.2 * size}px sans-serif`, textAlign: 'left', textBaseline: 'top' });
    pen.setLineDash([size / 2, size]);
    places.forEach(({ x, name }, index) => {
      pen.fill(new Path2D(`M${x} ${foot}l${size} ${1.4 * size}h${-2 * size}z`));
      if (places.length > MOST_NAMED_MARKS) return;
      pen.stroke(new Path2D(`M${x} ${bbox.top}V${foot}`));
      const room = (places[index + 1]?.x ?? bbox.left + bbox.width) - x;
      if (pen.measureText(name).width + 2 * size < room) pen.fillText(name, x + size, bbox.top);
    });
    pen.restore();
  }

  private range(drawn: Values[]): [number, number] {
    let [low, high] = [Infinity, -Infinity];
    for (const value of drawn.flat()) {
      if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    if (low > high) return [0, 1];
    if (this.isLog) return [Math.floor(low), Math.floor(high) + 1];
    // A solver's rounding error below zero is not worth a part of the axis.
    [low, high] = [low < -1e-6 * high ? low : 0, Math.max(high, 0)];
    const margin = 0.05 * (high - low) || 1;
    return [low < 0 ? low - margin : 0, high + margin];
  }

  private axes(): UPlot.Axis[] {
    const line = { stroke: `${themeColour('foreground').slice(0, 7)}22`, width: 1 };
    const both = { stroke: themeColour('foreground'), grid: line, ticks: line };
    // The ticks are ours, and any step that uPlot finds will do for it. But it draws no axis for a step below 5
    // that is not in its own table.
    const incrs = (_: UPlot, __: number, low: number, high: number): number[] => [Math.max(high - low, 5)];
    const exact = (tick: number): string => (Number(short(tick)) === tick ? short(tick) : String(tick));
    const time: UPlot.Axis = {
      label: 'time',
      size: 30,
      splits: ({ width }, _, low, high) => evenTicks(low, high, width / 80),
      values: (_, ticks) => ticks.map(exact),
    };
    const amount: UPlot.Axis = {
      splits: ({ height }, _, low, high) => (this.isLog ? decades(low, high) : evenTicks(low, high, height / 45)),
      values: (_, ticks) => ticks.map(tick => short(this.isLog ? 10 ** tick : tick)),
      size: (_, labels: string[] | null) => 24 + 7.5 * Math.max(3, ...(labels ?? []).map(label => label.length)),
    };
    return [time, amount].map(axis => ({ ...both, incrs, space: 1, ...axis }));
  }

  draw(): void {
    const { course } = this;
    if (!course) return;
    this.palette.assign(course.series.slice(0, MOST_SERIES).map(({ name }) => name));
    const { data, series, bands } = this.layers();
    const range = this.range([...data, ...this.ghosts(course).map(({ values }) => values)]);
    this.plot?.destroy();
    this.plot = new UPlot(
      {
        ...this.size(),
        series,
        bands,
        legend: { show: false },
        cursor: { y: false, points: { show: false }, drag: { setScale: false } },
        // Rounded to whole pixels, a gentle slope looks jagged.
        pxAlign: false,
        scales: { x: { time: false }, y: { range: () => range } },
        axes: this.axes(),
        hooks: {
          drawAxes: [plot => { this.drawGhosts(plot, course); }],
          draw: [plot => { this.drawMarks(plot, course); }],
          setCursor: [() => { for (const show of this.readouts) show(); }],
          // The stretch is simulated anew, so that it has all its detail.
          setSelect: [plot => {
            const { left, width } = plot.select;
            if (width > 4) this.zoom([plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x')]);
          }],
        },
      },
      [course.times, ...data],
      this.room,
    );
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
    this.legend.replaceChildren(time, ...course.series.slice(0, MOST_SERIES).map(series => entry(series, this.palette.of(series.name))), ...more);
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
