import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY, type SimulationNodeDatum } from 'd3-force';
import type { Effect, Graph } from '../src/protocol';

export interface Node extends SimulationNodeDatum {
  id: string;
  /** Stays the same when lines move. */
  key: string;
  text: string;
  tooltip: string;
  line: number;
  isAgent: boolean;
  isGrey: boolean;
  width: number;
  height: number;
  x: number;
  y: number;
}

export interface Link {
  source: Node;
  target: Node;
  effect: Effect;
}

export interface Layout {
  nodes: Node[];
  links: Link[];
}

export const FONT = { family: 'sans-serif', agent: 19, rule: 12 };
const LONGEST_LABEL = 24;
const ruler = document.createElement('canvas').getContext('2d');

function node(fields: Omit<Node, 'width' | 'height' | 'x' | 'y'>): Node {
  const size = fields.isAgent ? FONT.agent : FONT.rule;
  const text = fields.text.length > LONGEST_LABEL ? `${fields.text.slice(0, LONGEST_LABEL)}…` : fields.text;
  if (ruler) ruler.font = `${fields.isAgent ? 'bold ' : ''}${size}px ${FONT.family}`;
  const width = (ruler?.measureText(text).width ?? size * text.length) + (fields.isAgent ? 24 : 8);
  return { ...fields, text, width, height: size + (fields.isAgent ? 16 : 7), x: NaN, y: NaN };
}

/** Leaves room between two agents for the rules that connect them. */
function agentsApart(nodes: Node[]): () => void {
  const force = forceCollide<Node>(70);
  force.initialize(nodes.filter(({ isAgent }) => isAgent), () => 0.25);
  return () => {
    force(1);
  };
}

function simulate(nodes: Node[], links: Link[], heat: number): void {
  forceSimulation(nodes)
    .alpha(heat)
    .force('link', forceLink(links).distance(60).strength(0.5))
    .force('charge', forceManyBody<Node>().strength(({ isAgent }) => (isAgent ? -700 : -90)))
    .force('collide', forceCollide<Node>(({ width }) => width * 0.42 + 7).iterations(3))
    .force('apart', agentsApart(nodes))
    .force('x', forceX().strength(0.09))
    .force('y', forceY().strength(0.07))
    .stop()
    .tick(300);
}

function crossings(links: Link[]): number {
  const side = (a: Node, b: Node, c: Node): number => Math.sign((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x));
  const parts = (one: Link, other: Link): boolean => side(one.source, one.target, other.source) * side(one.source, one.target, other.target) < 0;
  return links.reduce((sum, one, index) => sum + links.slice(0, index).filter(other => parts(one, other) && parts(other, one)).length, 0);
}

function unplaced(graph: Graph): Layout {
  const agents = graph.agents.map(({ id, name, line, unreachable }) =>
    node({ id, key: name, text: name, tooltip: unreachable ? `${name} never occurs` : name, line, isAgent: true, isGrey: unreachable }),
  );
  const rules = graph.rules.map(({ id, label, line, text, dead }) =>
    node({ id, key: `~${label ?? text}`, text: label ?? `line ${line}`, tooltip: dead ? `Never fires: ${text}` : text, line, isAgent: false, isGrey: dead }),
  );
  const nodes = [...agents, ...rules];
  const byId = new Map(nodes.map(each => [each.id, each]));
  const links = graph.edges.flatMap(({ rule, agent, effect }) => {
    const [source, target] = [byId.get(rule), byId.get(agent)];
    return source && target ? [{ source, target, effect }] : [];
  });
  return { nodes, links };
}

/** After an edit, nodes start from where they were. A new picture is the one of several tries with the fewest crossings. */
export function layOut(graph: Graph, previous: Layout | undefined): Layout {
  const places = new Map(previous?.nodes.map(({ key, x, y }) => [key, { x, y }]));
  const kept = unplaced(graph);
  if (kept.nodes.filter(({ key }) => places.has(key)).length > 0.7 * kept.nodes.length) {
    kept.nodes.forEach(each => Object.assign(each, places.get(each.key)));
    simulate(kept.nodes, kept.links, kept.nodes.every(({ key }) => places.has(key)) ? 0.01 : 0.3);
    return kept;
  }
  const tries = [1, 2, 3, 4, 5, 6].map(seed => {
    const layout = unplaced(graph);
    layout.nodes.filter(each => each.isAgent).forEach((agent, index) => {
      Object.assign(agent, { x: 250 * Math.cos(index * seed * 0.45), y: 250 * Math.sin(index * seed * 0.45) });
    });
    layout.links.forEach(({ source, target }, index) => Object.assign(source, { x: target.x + Math.cos(index), y: target.y + Math.sin(index) }));
    simulate(layout.nodes, layout.links, 1);
    return { layout, crossings: crossings(layout.links) };
  });
  return tries.reduce((best, next) => (next.crossings < best.crossings ? next : best)).layout;
}
