/** The way that each edge takes. */
import { CurveFactory, Edge, GeomEdge, GeomGraph, GeomNode, Graph, interpolateICurve, Node as GraphNode, Point, SplineRouter } from '@msagl/core';
import type { Layout, Link, Node } from './layout';

const PADDING = { tight: 2, loose: 4 };

/** Where the line from the middle of a node towards another leaves its box. */
function border(node: Node, towards: Node): { x: number; y: number } {
  const dx = towards.x - node.x;
  const dy = towards.y - node.y;
  const inside = Math.min(node.width / 2 / Math.abs(dx), node.height / 2 / Math.abs(dy), 1);
  return { x: node.x + dx * inside, y: node.y + dy * inside };
}

export function straighten(link: Link): void {
  link.route = [border(link.source, link.target), border(link.target, link.source)];
}

/** Around the boxes that are in the way. */
export function route({ nodes, links }: Layout): void {
  links.forEach(straighten);
  const graph = new Graph();
  const picture = new GeomGraph(graph);
  const vertices = new Map(nodes.map(node => [node, graph.addNode(new GraphNode(node.id))]));
  for (const [{ width, height, x, y }, vertex] of vertices) {
    new GeomNode(vertex).boundaryCurve = CurveFactory.createRectangle(width, height, new Point(x, y));
  }
  const edges = new Map<Link, GeomEdge>();
  for (const link of links) {
    const from = vertices.get(link.source);
    const to = vertices.get(link.target);
    if (from && to) edges.set(link, new GeomEdge(new Edge(from, to)));
  }
  try {
    new SplineRouter(picture, [...edges.values()], PADDING.tight, PADDING.loose).run();
    for (const [link, { curve }] of edges) link.route = interpolateICurve(curve, 0.2).map(({ x, y }) => ({ x, y }));
  } catch {
    // The router gives up on boxes that were dragged onto each other. The edges then stay straight.
  }
}
