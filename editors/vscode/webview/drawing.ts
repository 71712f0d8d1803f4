/** A layout as SVG. Colours are attributes, not style rules, so that a saved picture looks like the panel. */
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

export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--vscode-${name}`).trim() || 'gray';
}

function drawLink({ source, target, effect }: Link): SVGElement {
  const [dx, dy] = [target.x - source.x, target.y - source.y];
  // The line ends at the agent's edge, where its head can be seen.
  const inside = Math.min((target.width / 2 + 1) / Math.abs(dx), (target.height / 2 + 1) / Math.abs(dy), 1);
  const [x, y] = [target.x - dx * inside, target.y - dy * inside];
  const colour = themeColour('editor-foreground');
  const look = { stroke: colour, fill: colour, 'stroke-width': effect === 'creates' ? 2.2 : 1.2, opacity: source.isGrey ? 0.2 : 0.6 };
  const line = element('line', { x1: source.x, y1: source.y, x2: x, y2: y, 'stroke-dasharray': effect === 'needs' ? '2 3' : 'none' });
  const head = { creates: 'M0 0L-8 3.5V-3.5Z', changes: 'M0 0L-8 3.5V-3.5Z', destroys: 'M-2 -6V6h-1.5V-6Z', binds: '', needs: '' }[effect];
  const transform = `translate(${x} ${y}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
  return element('g', look, line, ...(head ? [element('path', { d: head, transform })] : []));
}

function drawNode(node: Node, choose: (node: Node) => void): SVGElement {
  const { width, height, isAgent, isGrey } = node;
  const isFilled = isAgent && !isGrey;
  const ink = themeColour(isGrey ? 'disabledForeground' : isAgent ? 'button-foreground' : 'editor-foreground');
  const drawn = element(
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
  drawn.addEventListener('click', () => {
    choose(node);
  });
  drawn.addEventListener('keydown', event => {
    if (event.key === 'Enter') choose(node);
  });
  return drawn;
}

export function draw({ nodes, links }: Layout, choose: (node: Node) => void): SVGGElement {
  return element('g', { 'font-family': FONT.family, 'text-anchor': 'middle' }, ...links.map(drawLink), ...nodes.map(node => drawNode(node, choose)));
}

export function bounds({ nodes }: Layout): { x: number; y: number; width: number; height: number } {
  const MARGIN = 12;
  const x = Math.min(0, ...nodes.map(node => node.x - node.width / 2)) - MARGIN;
  const y = Math.min(0, ...nodes.map(node => node.y - node.height / 2)) - MARGIN;
  const right = Math.max(0, ...nodes.map(node => node.x + node.width / 2)) + MARGIN;
  const bottom = Math.max(0, ...nodes.map(node => node.y + node.height / 2)) + MARGIN;
  return { x, y, width: right - x, height: bottom - y };
}
