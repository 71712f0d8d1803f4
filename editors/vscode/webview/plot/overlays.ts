/** What is drawn over and under the curves: ghosts, events, measurements and the present dose. */
import type UPlot from 'uplot';
import type { Course } from '../../src/protocol';
import { themeColour } from '../dom';

const MOST_NAMED_MARKS = 20;

export interface Ghost {
  times: number[];
  values: (number | null)[];
  colour: string;
  dash: number[];
}

/** In the units of the axes. */
export interface Dot {
  x: number;
  y: number;
  ends: [number, number];
  colour: string;
}

function clipped(plot: UPlot, draw: (pen: CanvasRenderingContext2D) => void): void {
  const { ctx: pen, bbox } = plot;
  const rim = 4 * devicePixelRatio;
  pen.save();
  pen.clip(new Path2D(`M${bbox.left - rim} ${bbox.top}h${bbox.width + 2 * rim}v${bbox.height + rim}h${-bbox.width - 2 * rim}z`));
  draw(pen);
  pen.restore();
}

export function drawGhosts(plot: UPlot, ghosts: Ghost[]): void {
  clipped(plot, pen => {
    for (const { times, values, colour, dash } of ghosts) {
      Object.assign(pen, { strokeStyle: `${colour}59`, lineWidth: 1.5 * devicePixelRatio });
      pen.setLineDash(dash);
      pen.beginPath();
      for (const [point, value] of values.entries()) {
        if (value === null) continue;
        const x = plot.valToPos(times[point] ?? 0, 'x', true);
        const y = plot.valToPos(value, 'y', true);
        if (values[point - 1] === null) pen.moveTo(x, y);
        else pen.lineTo(x, y);
      }
      pen.stroke();
    }
  });
}

export function drawDots(plot: UPlot, dots: Dot[]): void {
  clipped(plot, pen => {
    pen.setLineDash([]);
    for (const { x, y, ends, colour } of dots) {
      const across = plot.valToPos(x, 'x', true);
      const radius = 3.2 * devicePixelRatio;
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.2 * devicePixelRatio });
      pen.stroke(new Path2D(`M${across} ${plot.valToPos(ends[0], 'y', true)}V${plot.valToPos(ends[1], 'y', true)}`));
      pen.beginPath();
      pen.arc(across, plot.valToPos(y, 'y', true), radius, 0, 2 * Math.PI);
      pen.fill();
    }
  });
}

/** A triangle on the axis for each mark. Where there is room, it has its name and a line up the plot. */
export function drawMarks(plot: UPlot, marks: NonNullable<Course['marks']>): void {
  const { ctx: pen, bbox } = plot;
  const size = 5 * devicePixelRatio;
  const foot = bbox.top + bbox.height;
  const ink = themeColour('foreground').slice(0, 7);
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
