/** A layout as SVG. Colours are attributes, not style rules, so that a saved picture looks like the panel. */
import { themeColour } from '../dom';
import { FONT, type Layout, type Link, type Node } from './layout';

export function element<Name extends keyof SVGElementTagNameMap>(
  name: Name,
  attributes: Record<string, string | number>,
  ...children: (Element | string)[]
): SVGElementTagNameMap[Name] {
  const made = document.createElementNS('http://www.w3.org/2000/svg', name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
  made.append(...children);
  return made;
}

const ARROW = 'M0 0L-8 3.5V-3.5Z';
const HEADS = { creates: ARROW, changes: ARROW, destroys: 'M-2 -6V6h-1.5V-6Z', optional: 'M0 0a3.5 3.5 0 1 0 0 .1', drives: 'M0 0L-6 4L-12 0L-6 -4Z', binds: '', needs: '' };

const DASHES: Partial<Record<Link['effect'], string>> = { needs: '2 3', optional: '6 4' };

function opacityOf({ source, effect }: Link): number {
  if (source.isGrey) return 0.2;
  if (effect === 'drives') return 0.9;
  return effect === 'optional' ? 0.4 : 0.6;
}

function drawHead({ source, target, effect, route }: Link, colour: string): SVGElement {
  // An agent that drives a rule points at it.
  const drives = effect === 'drives';
  const end = drives ? (route[0] ?? source) : (route.at(-1) ?? target);
  const before = drives ? (route[1] ?? target) : (route.at(-2) ?? source);
  const degrees = (Math.atan2(end.y - before.y, end.x - before.x) * 180) / Math.PI;
  const fill = effect === 'optional' ? themeColour('editor-background') : colour;
  return element('path', { d: HEADS[effect], transform: `translate(${end.x} ${end.y}) rotate(${degrees})`, fill });
}

function drawLink(link: Link): SVGElement {
  const { source, target, effect, route } = link;
  const colour = themeColour(effect === 'drives' ? 'charts-green' : 'editor-foreground');
  const look = { class: `edge ${effect}`, 'data-ends': `${source.id} ${target.id}`, stroke: colour, 'stroke-width': effect === 'creates' ? 2.2 : 1.2, opacity: opacityOf(link) };
  const points = route.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(' ');
  const edge = element('g', look, element('polyline', { points, fill: 'none', 'stroke-dasharray': DASHES[effect] ?? 'none' }));
  if (HEADS[effect]) edge.append(drawHead(link, colour));
  return edge;
}

function inkOf({ isAgent, isGrey }: Node): string {
  if (isGrey) return themeColour('disabledForeground');
  return themeColour(isAgent ? 'button-foreground' : 'editor-foreground');
}

function drawNode(node: Node): SVGElement {
  const { width, height, isAgent, isGrey } = node;
  const isFilled = isAgent && !isGrey;
  const ink = inkOf(node);
  return element(
    'g',
    { class: `node ${isAgent ? 'agent' : 'rule'}${isGrey ? ' grey' : ''}`, transform: `translate(${node.x} ${node.y})`, tabindex: 0, role: 'link' },
    element('title', {}, node.tooltip),
    element('rect', {
      x: -width / 2,
      y: -height / 2,
      width,
      height,
      rx: isAgent ? 12 : 3,
      fill: themeColour(isFilled ? 'button-background' : 'editor-background'),
      stroke: isGrey ? ink : themeColour(isAgent ? 'button-border' : 'charts-yellow'),
      'stroke-dasharray': isGrey ? '3 2' : 'none',
    }),
    element('text', { fill: ink, dy: '0.35em', 'font-size': isAgent ? FONT.agent : FONT.rule, 'font-weight': isAgent ? 'bold' : 'normal' }, node.text),
  );
}

/** The edges and then the nodes, each in the order of the layout. */
export function draw({ nodes, links }: Layout): SVGGElement {
  return element('g', { 'font-family': FONT.family, 'text-anchor': 'middle' }, drawLinks(links), ...nodes.map(drawNode));
}

export function drawLinks(links: Link[]): SVGGElement {
  return element('g', { class: 'edges' }, ...links.map(drawLink));
}

export function bounds({ nodes }: Layout): { x: number; y: number; width: number; height: number } {
  const MARGIN = 12;
  const x = Math.min(0, ...nodes.map(node => node.x - node.width / 2)) - MARGIN;
  const y = Math.min(0, ...nodes.map(node => node.y - node.height / 2)) - MARGIN;
  const right = Math.max(0, ...nodes.map(node => node.x + node.width / 2)) + MARGIN;
  const bottom = Math.max(0, ...nodes.map(node => node.y + node.height / 2)) + MARGIN;
  return { x, y, width: right - x, height: bottom - y };
}
