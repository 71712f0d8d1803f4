/** What both pages need: the theme's colours, and numbers as text. */

export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--vscode-${name}`).trim() || '#808080';
}

/** Four digits, and no noise of binary fractions. */
export function short(value: number | null | undefined): string {
  if (value === null || value === undefined) return '–';
  const rounded = Number(value.toPrecision(4));
  return rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e7) ? String(rounded) : rounded.toExponential();
}

/** With a decimal point or a decimal comma. Undefined if it is no number, or if its comma might part thousands. */
export function numberIn(text: string): number | undefined {
  const plain = text.trim().replace('−', '-');
  if (!plain || /^[-+]?[1-9]\d{0,2},\d{3}$/.test(plain)) return undefined;
  const number = Number(plain.replace(',', '.'));
  return Number.isFinite(number) ? number : undefined;
}

/** A change of theme rewrites the colour variables on the root element. */
export function onThemeChange(act: () => void): void {
  new MutationObserver(act).observe(document.documentElement, { attributeFilter: ['style'] });
}
