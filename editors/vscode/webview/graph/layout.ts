import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY, type SimulationNodeDatum } from 'd3-force';
import type { Effect, Graph } from '../../src/protocol';

export interface Node extends SimulationNodeDatum {
  id: string;
  /** What it is known by from one edit to the next. */
  key: string;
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
  effect: Effect | 'optional' | 'drives';
  /** From the rule's edge to the agent's. Empty until it is routed. */
  route: { x: number; y: number }[];
}

export type Place = Pick<Node, 'key' | 'x' | 'y'>;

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

interface Forces {
  /** The length that a tie is pulled towards. */
  distance: number;
  /** Below zero, nodes repel each other. */
  charge: number;
}

/** The agents alone spread widely, which leaves room for the rules between them. */
const AMONG_AGENTS: Forces = { distance: 150, charge: -1000 };
const AMONG_ALL: Forces = { distance: 75, charge: -70 };

function simulate(nodes: Node[], ties: Tie[], { distance, charge }: Forces): void {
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
  let count = 0;
  for (const [index, one] of links.entries()) {
    for (const other of links.slice(0, index)) {
      if (parts(one, other) && parts(other, one)) count += 1;
    }
  }
  return count;
}

function unplaced(graph: Graph): Layout {
  const agents = graph.agents.map(({ id, name, line, unreachable }) =>
    node({ id, key: `agent ${name}`, name, tooltip: unreachable ? `${name} never occurs` : name, line, isAgent: true, isGrey: unreachable }),
  );
  const rules = graph.rules.map(({ id, label, line, text, dead }) =>
    node({ id, key: `rule ${label ?? text}`, name: label ?? `line ${line}`, tooltip: dead ? `Never fires: ${text}` : text, line, isAgent: false, isGrey: dead }),
  );
  const nodes = [...agents, ...rules];
  const seen = new Map<string, number>();
  for (const each of nodes) {
    const earlier = seen.get(each.key) ?? 0;
    seen.set(each.key, earlier + 1);
    each.key += ` ${earlier}`;
  }
  const byId = new Map(nodes.map(each => [each.id, each]));
  const others = [...graph.optional.map(edge => ({ ...edge, effect: 'optional' as const })), ...graph.drivers.map(edge => ({ ...edge, effect: 'drives' as const }))];
  const edges = [...graph.edges, ...others];
  const links = edges.flatMap(({ rule, agent, effect }) => {
    const source = byId.get(rule);
    const target = byId.get(agent);
    return source && target ? [{ source, target, effect, route: [] }] : [];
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

/** More agents than this take long to place, so they get fewer starts. */
const MANY_AGENTS = 40;
const STARTS = { usual: 16, forMany: 2 };
/** Each start has the agents on a circle, in another order. */
const START_RADIUS = 250;

/** Tries several starts, and keeps the one in which the fewest ties cross. */
function placeAgents(agents: Node[], ties: Tie[]): void {
  const tries = Array.from({ length: agents.length > MANY_AGENTS ? STARTS.forMany : STARTS.usual }, (_, seed) => {
    agents.forEach((agent, index) => {
      const angle = index * (0.4 + seed * 0.37);
      Object.assign(agent, { x: START_RADIUS * Math.cos(angle), y: START_RADIUS * Math.sin(angle) });
    });
    simulate(agents, ties, AMONG_AGENTS);
    return { places: agents.map(({ x, y }) => ({ x, y })), crossings: crossings(ties) };
  });
  const best = tries.reduce((one, other) => (other.crossings < one.crossings ? other : one));
  agents.forEach((agent, index) => Object.assign(agent, best.places[index]));
}

/** Room for an edge to pass between two boxes. */
const GAP = 12;
/** A spiral that turns by this many radians covers the plane evenly. */
const GOLDEN_ANGLE = 2.4;
/** How far a new node starts from the middle of its neighbours, so that no two start in one place. */
const SCATTER = 9;

/** Moves each node in turn to the nearest place where it is clear of those before it. */
function separate(settled: Node[], free: Node[]): void {
  for (const node of free) {
    const { x, y } = node;
    const touches = (other: Node): boolean =>
      Math.abs(node.x - other.x) < (node.width + other.width) / 2 + GAP && Math.abs(node.y - other.y) < (node.height + other.height) / 2 + GAP;
    for (let turn = 1; settled.some(touches); turn++) {
      const radius = 3 * Math.sqrt(turn);
      node.x = x + radius * Math.cos(turn * GOLDEN_ANGLE);
      node.y = y + radius * Math.sin(turn * GOLDEN_ANGLE);
    }
    settled.push(node);
  }
}

/** Puts each node in turn amid those of its neighbours that have a place. */
function startAmidNeighbours(nodes: Node[], links: Link[]): void {
  for (const [index, each] of nodes.entries()) {
    const linked: Node[] = [];
    for (const { source, target } of links) {
      if (source === each) linked.push(target);
      else if (target === each) linked.push(source);
    }
    const placed = linked.filter(other => !Number.isNaN(other.x));
    const middle = (axis: 'x' | 'y'): number => placed.reduce((sum, other) => sum + other[axis] / placed.length, 0);
    each.x = middle('x') + SCATTER * Math.cos(index);
    each.y = middle('y') + SCATTER * Math.sin(index);
  }
}

/** Agents are placed first, and rules settle between them. After an edit, only what is new finds a place. */
export function layOut(graph: Graph, previous: Place[]): Layout {
  const { nodes, links } = unplaced(graph);
  const agents = nodes.filter(({ isAgent }) => isAgent);
  const places = new Map(previous.map(({ key, x, y }) => [key, { x, y }]));
  const isNewPicture = 2 * agents.filter(({ key }) => places.has(key)).length < agents.length;
  const kept = isNewPicture ? [] : nodes.filter(({ key }) => places.has(key));
  kept.forEach(each => Object.assign(each, places.get(each.key)));
  if (isNewPicture) placeAgents(agents, neighbours(links));
  const fixed = isNewPicture ? agents : kept;
  fixed.forEach(each => Object.assign(each, { fx: each.x, fy: each.y }));
  // Rules come last among the nodes; backwards, a new rule is placed before its new agents.
  startAmidNeighbours(nodes.filter(each => !fixed.includes(each)).reverse(), links);
  simulate(nodes, links, AMONG_ALL);
  separate([...kept], nodes.filter(each => !kept.includes(each)));
  return { nodes, links };
}
