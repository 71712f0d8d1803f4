/** The curves, over time or over a dose. */
import UPlot from 'uplot';
import type { Plotted } from '../../src/plot/shown';
import { commonUnit, titled } from '../../src/plot/units';
import type { Series } from '../../src/protocol';
import { short, themeColour } from '../dom';
import { decades, evenTicks, logTicks } from './axes';
import { type Dot, drawDots, drawGhosts, drawMarks, type Ghost } from './overlays';

/** Okabe and Ito's, which stay apart for colour-blind readers. Each order starts with what its background shows best. */
const ON_LIGHT = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000'];
const ON_DARK = ['#56b4e9', '#e69f00', '#009e73', '#cc79a7', '#f0e442', '#d55e00', '#ffffff'];
const DASHES = [[], [8, 5], [2, 4]];
const WAY_BACK = [4, 4];
/** A log axis shows this much of the range below the largest value; further down is a solver's noise. */
const LOG_RANGE = 1e-9;
/** As a share of the largest value. A solver's rounding error below zero is not worth a part of the axis. */
const ROUNDING_ERROR = 1e-6;
/** Beyond the curves, as a share of their range. */
const MARGIN = 0.05;
const CURVE_WIDTH = 2.2;
/** The last two digits of a colour. */
const ALPHA = { band: '2e', grid: '22' };
const PIXELS_PER_TICK = { x: 80, y: 45 };
/** In pixels. A shorter drag is a click. */
const LEAST_ZOOM = 4;

type Values = (number | null)[];

export interface Look {
  colour: string;
  dash: number[];
  /** The same dashes, as a border has them. */
  style: string;
}

export function lookOf(index: number): Look {
  const colours = document.body.matches('.vscode-light, .vscode-high-contrast-light') ? ON_LIGHT : ON_DARK;
  const lap = Math.floor(index / colours.length) % DASHES.length;
  return { colour: colours[index % colours.length] ?? '', dash: DASHES[lap] ?? [], style: ['solid', 'dashed', 'dotted'][lap] ?? '' };
}

function shifted({ values, sd }: Series, sign: number): Values {
  return values.map((value, point) => (value === null ? null : value + sign * (sd?.[point] ?? 0)));
}

/** A band goes below zero only as far as its mean does. */
function lowerEdge(series: Series): Values {
  return shifted(series, -1).map((value, point) => value && Math.max(value, Math.min(0, series.values[point] ?? 0)));
}

export interface Measured {
  observable: string;
  time: number;
  measured: number;
  sd: number;
}

/** All that a chart is drawn from. */
export interface Figure {
  course: Plotted;
  ghost: Plotted | undefined;
  /** Of the series that are drawn, by name. */
  looks: Map<string, Look>;
  measured: Measured[];
  isLog: boolean;
  /** Whether each curve is divided by its own peak. */
  isScaled: boolean;
}

export interface ChartActions {
  zoom: (window: [number, number] | null) => void;
  /** The place among the times that the pointer is over. */
  point: (index: number | null) => void;
  /** The curve that it is over. */
  touch: (name: string | undefined) => void;
}

interface Shown {
  series: Series;
  colour: string;
  dash: number[];
  /** Where on the y axis one of its values lies. A log axis holds exponents. */
  place: (value: number | null) => number | null;
}

function peak(values: Values): number {
  return values.reduce<number>((most, value) => Math.max(most, Math.abs(value ?? 0)), 0);
}

export class Chart {
  private readonly plot: UPlot;
  /** Of each of uPlot's series. */
  private names: (string | undefined)[] = [];
  private readonly resizing = new ResizeObserver(() => { this.plot.setSize(this.size()); });

  constructor(
    private readonly room: HTMLElement,
    private readonly figure: Figure,
    private readonly actions: ChartActions,
  ) {
    this.plot = this.draw();
    this.resizing.observe(room);
  }

  destroy(): void {
    this.resizing.disconnect();
    this.plot.destroy();
  }

  highlight(name: string | undefined): void {
    const index = name === undefined ? -1 : this.names.indexOf(name);
    this.plot.setSeries(index < 0 ? null : index, { focus: true }, false);
  }

  private size(): { width: number; height: number } {
    return { width: this.room.clientWidth, height: this.room.clientHeight };
  }

  private shown(): Shown[] {
    const all = this.figure.course.series.filter(({ name }) => this.figure.looks.has(name));
    const largest = this.figure.isScaled ? 1 : Math.max(...all.map(({ values }) => peak(values)));
    return all.map(series => {
      const unit = (this.figure.isScaled && peak(series.values)) || 1;
      const place = (value: number | null): number | null => {
        if (value === null) return null;
        if (!this.figure.isLog) return value / unit;
        return value / unit > largest * LOG_RANGE ? Math.log10(value / unit) : null;
      };
      return { series, place, ...(this.figure.looks.get(series.name) ?? lookOf(0)) };
    });
  }

  private across(value: number): number {
    return this.figure.course.dose?.isLog ? Math.log10(value) : value;
  }

  /** What uPlot draws, from the back to the front. */
  private layers(shown: Shown[]): { data: Values[]; series: UPlot.Series[]; bands: UPlot.Band[] } {
    const data: Values[] = [];
    const series: UPlot.Series[] = [{}];
    const bands: UPlot.Band[] = [];
    this.names = [undefined];
    const add = ({ series: { name }, place }: Shown, values: Values, options: UPlot.Series): number => {
      data.push(values.map(place));
      this.names.push(options.stroke ? name : undefined);
      return series.push({ points: { show: false }, ...options }) - 1;
    };
    for (const one of shown) {
      if (!one.series.sd) continue;
      const upper = add(one, shifted(one.series, 1), { width: 0 });
      const lower = add(one, lowerEdge(one.series), { width: 0 });
      bands.push({ series: [upper, lower], fill: `${one.colour}${ALPHA.band}` });
    }
    for (const one of shown) {
      add(one, one.series.values, { stroke: one.colour, width: CURVE_WIDTH, dash: one.dash });
      const back = this.figure.course.backs?.find(({ name }) => name === one.series.name);
      if (back) add(one, back.values, { stroke: one.colour, width: CURVE_WIDTH, dash: WAY_BACK });
    }
    return { data, series, bands };
  }

  /** The curves from before the last change, if they cover the same time. Each has times of its own. */
  private ghosts(course: Plotted, shown: Shown[]): Ghost[] {
    const { ghost } = this.figure;
    if (!ghost || ghost.times[0] !== course.times[0] || ghost.times.at(-1) !== course.times.at(-1)) return [];
    return shown.flatMap(({ series, place, colour, dash }) => {
      const values = ghost.series.find(other => other.name === series.name)?.values.map(place);
      return values ? [{ times: ghost.times.map(time => this.across(time)), values, colour, dash }] : [];
    });
  }

  private dots(course: Plotted, shown: Shown[]): Dot[] {
    const isWithin = (time: number): boolean => time >= (course.times[0] ?? 0) && time <= (course.times.at(-1) ?? 0);
    const dots: Dot[] = [];
    for (const { series, place, colour } of shown) {
      for (const { observable, time, measured, sd } of this.figure.measured) {
        if (observable !== series.name || !isWithin(time)) continue;
        const y = place(measured);
        if (y === null) continue;
        dots.push({ x: time, y, ends: [place(measured - sd) ?? y, place(measured + sd) ?? y], colour });
      }
    }
    return dots;
  }

  private range(drawn: Values[]): [number, number] {
    let low = Infinity;
    let high = -Infinity;
    for (const value of drawn.flat()) {
      if (value === null) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
    if (low > high) return [0, 1];
    if (this.figure.isLog) return [Math.floor(low), Math.floor(high) + 1];
    const bottom = low < -ROUNDING_ERROR * high ? low : 0;
    const top = Math.max(high, 0);
    const margin = MARGIN * (top - bottom) || 1;
    return [bottom < 0 ? bottom - margin : 0, top + margin];
  }

  private axes(shown: Shown[]): UPlot.Axis[] {
    const line = { stroke: `${themeColour('foreground').slice(0, 7)}${ALPHA.grid}`, width: 1 };
    const both = { stroke: themeColour('foreground'), grid: line, ticks: line };
    // The ticks are ours, and any step that uPlot finds will do for it. But it draws no axis for a step below 5
    // that is not in its own table.
    const incrs = (_: UPlot, __: number, low: number, high: number): number[] => [Math.max(high - low, 5)];
    const exact = (tick: number): string => (Number(short(tick)) === tick ? short(tick) : String(tick));
    const { name = 'time', isLog = false } = this.figure.course.dose ?? {};
    const time: UPlot.Axis = {
      label: titled(name, this.figure.course.unit),
      size: 30,
      splits: ({ width }, _, low, high) => (isLog ? logTicks(low, high) : evenTicks(low, high, width / PIXELS_PER_TICK.x)),
      values: (_, ticks) => ticks.map(tick => (isLog ? short(10 ** tick) : exact(tick))),
    };
    const unit = this.figure.isScaled ? undefined : commonUnit(shown.map(({ series }) => series));
    const amount: UPlot.Axis = {
      ...(unit && { label: unit }),
      splits: ({ height }, _, low, high) => (this.figure.isLog ? decades(low, high) : evenTicks(low, high, height / PIXELS_PER_TICK.y)),
      values: (_, ticks) => ticks.map(tick => short(this.figure.isLog ? 10 ** tick : tick)),
      size: (_, labels: string[] | null) => 24 + 7.5 * Math.max(3, ...(labels ?? []).map(label => label.length)),
    };
    return [time, amount].map(axis => ({ ...both, incrs, space: 1, ...axis }));
  }

  private hooks(course: Plotted, ghosts: Ghost[], dots: Dot[]): UPlot.Hooks.Arrays {
    const marks = (course.marks ?? []).map(mark => ({ ...mark, time: this.across(mark.time) }));
    return {
      drawAxes: [plot => { drawGhosts(plot, ghosts); }],
      draw: [plot => { drawMarks(plot, marks); }, plot => { drawDots(plot, dots); }],
      setCursor: [({ cursor: { idx } }) => { this.actions.point(idx ?? null); }],
      setSeries: [(_, index) => { this.actions.touch(this.names[index ?? 0]); }],
      // The stretch is simulated anew, so that it has all its detail.
      setSelect: [plot => {
        const { left, width } = plot.select;
        if (width > LEAST_ZOOM) this.actions.zoom([plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x')]);
      }],
    };
  }

  private draw(): UPlot {
    const { course } = this.figure;
    const shown = this.shown();
    const { data, series, bands } = this.layers(shown);
    const ghosts = this.ghosts(course, shown);
    const dots = this.dots(course, shown);
    // On a log axis, a ghost could take most of the height.
    const earlier = this.figure.isLog ? [] : ghosts.map(({ values }) => values);
    const range = this.range([...data, ...earlier, ...dots.map(({ y, ends }) => [y, ends[1]])]);
    return new UPlot(
      {
        ...this.size(),
        series,
        bands,
        legend: { show: false },
        cursor: { y: false, points: { show: false }, drag: { setScale: false, x: !course.dose }, focus: { prox: 10 } },
        focus: { alpha: 0.3 },
        // Rounded to whole pixels, a gentle slope looks jagged.
        pxAlign: false,
        scales: { x: { time: false }, y: { range: () => range } },
        axes: this.axes(shown),
        hooks: this.hooks(course, ghosts, dots),
      },
      [course.times.map(time => this.across(time)), ...data],
      this.room,
    );
  }

  /** As it is seen, with a legend below; in base 64. */
  asPng(): string | undefined {
    const source = this.plot.ctx.canvas;
    const shown = this.shown();
    const row = 20 * devicePixelRatio;
    const canvas = Object.assign(document.createElement('canvas'), { width: source.width, height: source.height + row * (shown.length + 0.5) });
    const pen = canvas.getContext('2d');
    if (!pen) return undefined;
    pen.fillStyle = themeColour('editor-background');
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(source, 0, 0);
    Object.assign(pen, { fillStyle: themeColour('foreground'), font: `${0.65 * row}px sans-serif`, textBaseline: 'middle', lineWidth: row / 7 });
    shown.forEach(({ series, colour, dash }, place) => {
      const y = source.height + row * (place + 0.5);
      pen.strokeStyle = colour;
      pen.setLineDash(dash);
      pen.stroke(new Path2D(`M${3 * row} ${y}h${1.2 * row}`));
      pen.fillText(titled(series.name, this.figure.isScaled ? undefined : series.unit), 4.6 * row, y);
    });
    return canvas.toDataURL('image/png').replace(/^[^,]*,/, '');
  }
}
