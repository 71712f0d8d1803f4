/** What the pointer and the keys do to a node: highlight it, move it, go to its line. */
import { drag, type D3DragEvent } from 'd3-drag';
import { select } from 'd3-selection';
import { drawLinks } from './drawing';
import type { Layout, Node } from './layout';
import { route, straighten } from './routing';

export function listen(picture: SVGGElement, layout: Layout, choose: (node: Node) => void, moved: () => void): void {
  const nodes = select(picture).selectAll<SVGGElement, unknown>('.node').data(layout.nodes);
  const highlight = (centre: Node | undefined): void => {
    const touching = layout.links.filter(({ source, target }) => source === centre || target === centre);
    picture.classList.toggle('highlighting', centre !== undefined);
    nodes.classed('near', node => node === centre || touching.some(({ source, target }) => source === node || target === node));
    select(picture).selectAll('.edge').data(layout.links).classed('near', link => touching.includes(link));
  };
  const redrawEdges = (centre: Node): void => {
    picture.querySelector('.edges')?.replaceWith(drawLinks(layout.links));
    highlight(centre);
  };
  let hasMoved = false;
  const dragging = drag<SVGGElement, Node>()
    .clickDistance(3)
    .on('drag', function ({ x, y }: D3DragEvent<SVGGElement, Node, Node>, node) {
      hasMoved = true;
      Object.assign(node, { x, y });
      this.setAttribute('transform', `translate(${x} ${y})`);
      layout.links.filter(({ source, target }) => source === node || target === node).forEach(straighten);
      redrawEdges(node);
    })
    .on('end', (_, node) => {
      if (!hasMoved) return;
      hasMoved = false;
      route(layout);
      redrawEdges(node);
      moved();
    });
  nodes
    .call(dragging)
    .on('mouseenter focus', (_, node) => {
      highlight(node);
    })
    .on('mouseleave blur', () => {
      highlight(undefined);
    })
    .on('click keydown', (event: Event, node) => {
      if (!(event instanceof KeyboardEvent) || event.key === 'Enter') choose(node);
    });
}
