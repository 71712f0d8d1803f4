/** A parameter's profile as a small plot: how the misfit rises as it leaves its best value. */
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { withUnit } from '../../src/plot/units';
import type { Estimate } from '../../src/protocol';
import { short, themeColour } from '../dom';

const WIDTH = 130;
const HEIGHT = 46;
const PADDING = 3;
/** The rise at the ends of the 95% interval. */
const LIMIT = 1.92;
/** The rise at the top of the plot. */
const TOP = 2.3;

function piece([low, high]: [number | null, number | null]): string {
  if (low === null) return high === null ? 'not determined' : `below ${short(high)}`;
  return high === null ? `above ${short(low)}` : `${short(low)} to ${short(high)}`;
}

function interval({ intervals = [], identifiable }: Estimate): string {
  return identifiable === null ? 'not known' : intervals.map(piece).join(' or ');
}

function draw(canvas: HTMLCanvasElement, estimate: Estimate): void {
  const { scale, profile = [], intervals = [] } = estimate;
  Object.assign(canvas, { width: WIDTH * devicePixelRatio, height: HEIGHT * devicePixelRatio });
  const places = profile.map(([held]) => (scale === 'lin' ? held : Math.log(held)));
  const first = places[0] ?? 0;
  const last = places.at(-1) ?? 0;
  const x = (place: number): number => PADDING + ((place - first) / (last - first || 1)) * (WIDTH - 2 * PADDING);
  const y = (rise: number): number => HEIGHT - PADDING - (Math.min(rise, TOP) / TOP) * (HEIGHT - 2 * PADDING);
  const pen = canvas.getContext('2d');
  if (pen) {
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { strokeStyle: themeColour(estimate.identifiable ? 'charts-blue' : 'editorWarning-foreground'), lineWidth: 2 });
    profile.forEach(([held, rise], at) => {
      // Between two pieces, the misfit is somewhere above the limit.
      if (intervals.some(([low]) => low === held)) pen.moveTo(x(places[at] ?? 0), y(rise));
      else pen.lineTo(x(places[at] ?? 0), y(rise));
    });
    pen.stroke();
    Object.assign(pen, { strokeStyle: themeColour('descriptionForeground'), lineWidth: 1 });
    pen.setLineDash([3, 3]);
    pen.stroke(new Path2D(`M0 ${y(LIMIT)}H${WIDTH}`));
  }
}

export function Profile({ estimate, theme }: { estimate: Estimate; theme: number }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    if (canvas.current) draw(canvas.current, estimate);
  }, [estimate, theme]);
  return (
    <figure title="The misfit, if this parameter is held at other values. The 95% interval is where it stays under the dashed line.">
      <canvas class="profile" ref={canvas} />
      <figcaption>{estimate.name} = {withUnit(short(estimate.value), estimate.unit)}<br />{interval(estimate)}</figcaption>
    </figure>
  );
}
