/** The graph as a file's bytes, in base 64. */
import { themeColour } from '../dom';
import { bounds, draw, element } from './drawing';
import type { Layout } from './layout';

const PNG_SCALE = 2;

export function asSvg(layout: Layout): string {
  const box = bounds(layout);
  const background = element('rect', { ...box, fill: themeColour('editor-background') });
  const size = { width: box.width, height: box.height, viewBox: `${box.x} ${box.y} ${box.width} ${box.height}` };
  const text = new XMLSerializer().serializeToString(element('svg', size, background, draw(layout)));
  return btoa(Array.from(new TextEncoder().encode(text), byte => String.fromCharCode(byte)).join(''));
}

export async function asPng(layout: Layout): Promise<string> {
  const image = new Image();
  image.src = `data:image/svg+xml;base64,${asSvg(layout)}`;
  await image.decode();
  const canvas = Object.assign(document.createElement('canvas'), { width: image.width * PNG_SCALE, height: image.height * PNG_SCALE });
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL('image/png').replace(/^[^,]*,/, '');
}
