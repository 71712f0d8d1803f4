/** The drawn graph, which can be zoomed, panned and rearranged. */
import { select, type Selection } from 'd3-selection';
import { type D3ZoomEvent, zoom, zoomIdentity } from 'd3-zoom';
import type { Graph } from '../../src/protocol';
import { bounds, draw } from './drawing';
import { listen } from './gestures';
import { layOut, type Layout, type Place } from './layout';
import { route } from './routing';

const LARGEST_FIT = 1.3;

/** What the user has made of the picture. */
export interface Arrangement {
  places: Place[];
  /** Null until the user zooms, pans or drags: so long, the picture keeps fitting the panel. */
  view: { x: number; y: number; k: number } | null;
}

export interface CanvasActions {
  jump: (line: number) => void;
  keep: (arrangement: Arrangement) => void;
}

export class Canvas {
  layout: Layout = { nodes: [], links: [] };
  private arrangement: Arrangement;
  private transform = zoomIdentity;
  private readonly svg: Selection<SVGSVGElement, unknown, null, undefined>;
  private readonly viewport: Selection<SVGGElement, unknown, null, undefined>;
  private readonly zooming = zoom<SVGSVGElement, unknown>().on('zoom', (event: D3ZoomEvent<SVGSVGElement, unknown>) => {
    this.transform = event.transform;
    this.viewport.attr('transform', event.transform.toString());
    if (event.sourceEvent) this.keep(true);
  });

  constructor(
    element: SVGSVGElement,
    saved: Arrangement | undefined,
    private readonly actions: CanvasActions,
  ) {
    this.arrangement = saved ?? { places: [], view: null };
    this.svg = select(element);
    this.viewport = this.svg.append('g');
    this.svg.call(this.zooming);
    const { view } = this.arrangement;
    if (view) this.zooming.transform(this.svg, zoomIdentity.translate(view.x, view.y).scale(view.k));
  }

  private keep(hasOwnView: boolean): void {
    const { x, y, k } = this.transform;
    const places = this.layout.nodes.map(node => ({ key: node.key, x: node.x, y: node.y }));
    this.arrangement = { places, view: hasOwnView ? { x, y, k } : null };
    this.actions.keep(this.arrangement);
  }

  take(graph: Graph): void {
    this.layout = layOut(graph, this.arrangement.places);
    route(this.layout);
    this.keep(this.arrangement.view !== null);
    this.draw();
  }

  fit(): void {
    this.keep(false);
    this.draw();
  }

  draw(): void {
    const { layout } = this;
    const picture = draw(layout);
    listen(picture, layout, ({ line }) => { this.actions.jump(line); }, () => { this.keep(true); });
    this.viewport.node()?.replaceChildren(picture);
    const room = this.svg.node()?.getBoundingClientRect();
    if (this.arrangement.view || !room?.width) return;
    const box = bounds(layout);
    const scale = Math.min(room.width / box.width, room.height / box.height, LARGEST_FIT);
    const centred = zoomIdentity.translate(room.width / 2, room.height / 2).scale(scale);
    this.zooming.transform(this.svg, centred.translate(-box.x - box.width / 2, -box.y - box.height / 2));
  }
}
