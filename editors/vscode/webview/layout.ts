import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY, type SimulationNodeDatum } from 'd3-force';
import type { Effect, Graph } from '../src/protocol';

export interface Node extends SimulationNodeDatum {
  id: string;
  name: string;
  /** The name, cut to a length that fits. */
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

function node(fields: Omit<Node, 'text' | 'width' | 'height' | 'x' | 'y'>): Node {
  const size = fields.isAgent ? FONT.agent : FONT.rule;
  const text = fields.name.length > LONGEST_LABEL ? `${fields.name.slice(0, LONGEST_LABEL)}…` : fields.name;
  if (ruler) ruler.font = `${fields.isAgent ? 'bold ' : ''}${size}px ${FONT.family}`;
  const width = (ruler?.measureText(text).width ?? size * text.length) + (fields.isAgent ? 24 : 8);
  return { ...fields, text, width, height: size + (fields.isAgent ? 16 : 7), x: NaN, y: NaN };
}

type Tie = Pick<Link, 'source' | 'target'>;

function simulate(nodes: Node[], ties: Tie[], distance: number, charge: number): void {
  forceSimulation(nodes)
    .force('link', forceLink(ties).distance(distance).strength(0.5))
    .force('charge', forceManyBody().strength(charge))
    .force('collide', forceCollide<Node>(({ width }) => width * 0.42 + 8).iterations(2))
    .force('x', forceX().strength(0.06))
    .force('y', forceY().strength(0.05))
    .alphaDecay(0.04)
    .stop()
    .tick(150);
}

function crossings(links: Tie[]): number {
  const side = (a: Node, b: Node, c: Node): number => Math.sign((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x));
  const parts = (one: Tie, other: Tie): boolean => side(one.source, one.target, other.source) * side(one.source, one.target, other.target) < 0;
  return links.reduce((sum, one, index) => sum + links.slice(0, index).filter(other => parts(one, other) && parts(other, one)).length, 0);
}

function unplaced(graph: Graph): Layout {
  const agents = graph.agents.map(({ id, name, line, unreachable }) =>
    node({ id, name, tooltip: unreachable ? `${name} never occurs` : name, line, isAgent: true, isGrey: unreachable }),
  );
  const rules = graph.rules.map(({ id, label, line, text, dead }) =>
    node({ id, name: label ?? `line ${line}`, tooltip: dead ? `Never fires: ${text}` : text, line, isAgent: false, isGrey: dead }),
  );
  const nodes = [...agents, ...rules];
  const byId = new Map(nodes.map(each => [each.id, each]));
  const links = graph.edges.flatMap(({ rule, agent, effect }) => {
    const [source, target] = [byId.get(rule), byId.get(agent)];
    return source && target ? [{ source, target, effect }] : [];
  });
  return { nodes, links };
}

/** Each two agents that share a rule, once. The many agents of one large rule are only chained. */
function neighbours(links: Link[]): Tie[] {
  const ties = new Map<string, Tie>();
  links.forEach(({ source, target }, index) => {
    for (const earlier of links.slice(Math.max(0, index - 2), index).filter(link => link.source === source)) {
      ties.set([earlier.target.id, target.id].sort().join(), { source: earlier.target, target });
    }
  });
  return [...ties.values()];
}

/** Tries several starts, and keeps the one in which the fewest ties cross. */
function placeAgents(agents: Node[], ties: Tie[]): void {
  const tries = Array.from({ length: agents.length > 40 ? 2 : 16 }, (_, seed) => {
    agents.forEach((agent, index) => {
      const angle = index * (0.4 + seed * 0.37);
      Object.assign(agent, { x: 250 * Math.cos(angle), y: 250 * Math.sin(angle) });
    });
    simulate(agents, ties, 150, -1000);
    return { places: agents.map(({ x, y }) => ({ x, y })), crossings: crossings(ties) };
  });
  const best = tries.reduce((one, other) => (other.crossings < one.crossings ? other : one));
  agents.forEach((agent, index) => Object.assign(agent, best.places[index]));
}

/** Agents are placed first, and stay put over an edit that brings no new one. The rules then settle between them. */
export function layOut(graph: Graph, previous: Layout | undefined): Layout {
  const { nodes, links } = unplaced(graph);
  const agents = nodes.filter(({ isAgent }) => isAgent);
  const places = new Map(previous?.nodes.filter(({ isAgent }) => isAgent).map(({ name, x, y }) => [name, { x, y }]));
  if (agents.every(({ name }) => places.has(name))) agents.forEach(agent => Object.assign(agent, places.get(agent.name)));
  else placeAgents(agents, neighbours(links));

  agents.forEach(agent => Object.assign(agent, { fx: agent.x, fy: agent.y }));
  nodes.filter(({ isAgent }) => !isAgent).forEach((rule, index) => {
    const own = links.filter(link => link.source === rule).map(link => link.target);
    const middle = (axis: 'x' | 'y'): number => own.reduce((sum, agent) => sum + agent[axis] / own.length, 0);
    Object.assign(rule, { x: middle('x') + 9 * Math.cos(index), y: middle('y') + 9 * Math.sin(index) });
  });
  simulate(nodes, links, 70, -60);
  return { nodes, links };
}
