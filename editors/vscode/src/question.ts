/** What a result was computed from, and whether that is still so. Nothing here needs an editor, so it is tested alone. */

export interface Inputs {
  /** Of the model, saved or not. Null if its file is gone. */
  text: string | null;
  /** These two change whenever the files do. */
  settings: string;
  tables: string;
  /** The same for the version that the model is compared with, if there is one. */
  other?: string;
}

export interface Question<Request> {
  inputs: Inputs;
  request: Request;
}

/** Why an answer to the one question is none to the other. Undefined if it is. */
export function whyOutdated<Request>(asked: Question<Request>, present: Question<Request>): string | undefined {
  if (asked.inputs.text !== present.inputs.text) return present.inputs.text === null ? "the model's file is gone" : 'the model has changed';
  if (asked.inputs.settings !== present.inputs.settings) return 'bcsl.toml has changed';
  if (asked.inputs.tables !== present.inputs.tables) return 'the data have changed';
  if (asked.inputs.other !== present.inputs.other) return 'the version that it is compared with has changed';
  if (JSON.stringify(asked.request) !== JSON.stringify(present.request)) return 'the values or options have changed';
  return undefined;
}

/** Where a line of an earlier text is now, from 1. Undefined if it is gone. */
export function followLine(line: number, before: string, after: string): number | undefined {
  if (before === after) return line;
  const old = before.split(/\r\n?|\n/);
  const lines = after.split(/\r\n?|\n/);
  const shortest = Math.min(old.length, lines.length);
  let top = 0;
  while (top < shortest && old[top] === lines[top]) top++;
  let bottom = 0;
  while (top + bottom < shortest && old.at(-1 - bottom) === lines.at(-1 - bottom)) bottom++;
  const index = line - 1;
  if (index < top) return line;
  if (index >= old.length - bottom) return line + lines.length - old.length;
  let nearest: number | undefined;
  for (let other = top; other < lines.length - bottom; other++) {
    if (lines[other] === old[index] && (nearest === undefined || Math.abs(other - index) < Math.abs(nearest - index))) nearest = other;
  }
  if (nearest !== undefined) return nearest + 1;
  // It was edited in its place, unless another line has moved there.
  const isAnother = old.slice(top, old.length - bottom).includes(lines[index] ?? '');
  return old.length === lines.length && !isAnother ? line : undefined;
}
