/** The graph panel's page. */
import { type JSX, render } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { FromGraph, ShownGraph } from '../src/protocol';
import { onThemeChange } from './dom';
import { type Arrangement, Canvas } from './graph/canvas';
import { asPng, asSvg } from './graph/image';

const vscode = acquireVsCodeApi<{ model: string; arrangement: Arrangement | undefined }>();
let shown: ShownGraph = { model: '', picture: null, outdated: null };
let arrangement = vscode.getState()?.arrangement;

function post(message: FromGraph | { type: 'ready' }): void {
  vscode.postMessage(message);
}

function keep(next: Arrangement | undefined): void {
  arrangement = next;
  vscode.setState({ model: shown.model, arrangement });
}

function Page({ picture, outdated }: ShownGraph): JSX.Element {
  const element = useRef<SVGSVGElement>(null);
  const canvas = useRef<Canvas>(undefined);
  useLayoutEffect(() => {
    if (!element.current) return;
    const made = new Canvas(element.current, arrangement, { keep, jump: line => { post({ type: 'jump', line }); } });
    addEventListener('resize', () => { made.draw(); });
    onThemeChange(() => { made.draw(); });
    canvas.current = made;
  }, []);
  useLayoutEffect(() => {
    if (picture) canvas.current?.take(picture.graph);
  }, [picture]);
  const save = async (format: 'svg' | 'png'): Promise<void> => {
    const layout = canvas.current?.layout;
    if (layout) post({ type: 'save', format, base64: format === 'svg' ? asSvg(layout) : await asPng(layout) });
  };
  return (
    <>
      <header>
        <span id="note" role="status" class={outdated ? 'why' : ''}>{outdated ? `Not current: ${outdated}.` : picture?.note}</span>
        <button id="fit" onClick={() => canvas.current?.fit()}>Fit</button>
        <button id="svg" disabled={!picture || !!outdated} onClick={() => void save('svg')}>Save SVG</button>
        <button id="png" disabled={!picture || !!outdated} onClick={() => void save('png')}>Save PNG</button>
      </header>
      <svg id="canvas" ref={element} class={outdated ? 'is-outdated' : ''} aria-label="Agents and the rules that connect them" />
      <footer>
        Boxes are rules. A line binds or parts, an arrow changes or creates, a bar destroys, a dotted line only needs, a ring may take part, a green diamond
        drives the rate. Grey never occurs. Click to go to the source, drag to move, scroll to zoom.
      </footer>
    </>
  );
}

addEventListener('message', ({ data }: MessageEvent<Partial<ShownGraph>>) => {
  shown = { ...shown, ...data };
  keep(arrangement);
  render(<Page {...shown} />, document.body);
});
post({ type: 'ready' });
