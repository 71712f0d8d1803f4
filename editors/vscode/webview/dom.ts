/** Elements whose text is only ever text. */

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function byId<Type extends HTMLElement>(id: string, type: new () => Type): Type {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${id}`);
  return element;
}

export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--vscode-${name}`).trim() || '#808080';
}

/** Four digits, and no noise of binary fractions. */
export function short(value: number | null | undefined): string {
  if (value === null || value === undefined) return '–';
  const rounded = Number(value.toPrecision(4));
  return rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e7) ? String(rounded) : rounded.toExponential();
}

/** Gives a list these choices. What is chosen stays, if it is still among them. */
export function offer(list: HTMLSelectElement, choices: string[]): void {
  const { value, options } = list;
  if (options.length === choices.length && choices.every((choice, at) => options[at]?.value === choice)) return;
  list.replaceChildren(...choices.map(choice => make('option', { value: choice, selected: choice === value }, choice)));
}
