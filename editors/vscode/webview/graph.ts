/** The graph panel's page. */
import { select } from 'd3-selection';
import { zoom, zoomIdentity, type D3ZoomEvent } from 'd3-zoom';
import type { FromPage, ToPage } from '../src/protocol';
import { bounds, draw } from './drawing';
import { listen } from './gestures';
import { asPng, asSvg } from './image';
import { layOut, type Layout, type Node } from './layout';
import { route } from './routing';

const LARGEST_FIT = 1.3;
const vscode = acquireVsCodeApi();
const canvas = select<SVGSVGElement, unknown>('#canvas');
const viewport = canvas.append('g');
let layout: Layout = { nodes: [], links: [] };
/** Until the user zooms, pans or drags, the picture keeps fitting the panel. */
let isFitted = true;

const zooming = zoom<SVGSVGElement, unknown>().on('zoom', (event: D3ZoomEvent<SVGSVGElement, unknown>) => {
  viewport.attr('transform', event.transform.toString());
  if (event.sourceEvent) isFitted = false;
});

function post(message: FromPage): void {
  vscode.postMessage(message);
}

function render(): void {
  const picture = draw(layout);
  const choose = ({ line }: Node): void => {
    post({ type: 'jump', line });
  };
  listen(picture, layout, choose, () => (isFitted = false));
  viewport.node()?.replaceChildren(picture);
  const room = canvas.node()?.getBoundingClientRect();
  if (!isFitted || !room) return;
  const box = bounds(layout);
  const scale = Math.min(room.width / box.width, room.height / box.height, LARGEST_FIT);
  const centred = zoomIdentity.translate(room.width / 2, room.height / 2).scale(scale);
  zooming.transform(canvas, centred.translate(-box.x - box.width / 2, -box.y - box.height / 2));
}

canvas.call(zooming);
select('#fit').on('click', () => {
  isFitted = true;
  render();
});
select('#svg').on('click', () => {
  post({ type: 'save', format: 'svg', base64: asSvg(layout) });
});
select('#png').on('click', () => {
  void asPng(layout).then(base64 => {
    post({ type: 'save', format: 'png', base64 });
  });
});
addEventListener('resize', render);
addEventListener('message', ({ data }: MessageEvent<ToPage>) => {
  select('#note').text(data.note);
  layout = layOut(data.graph, layout);
  route(layout);
  render();
});
// A change of theme rewrites the colour variables on the root element.
new MutationObserver(render).observe(document.documentElement, { attributeFilter: ['style'] });
post({ type: 'ready' });
