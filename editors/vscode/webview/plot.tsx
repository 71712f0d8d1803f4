/** The plot panel's page. It draws what the panel sends, and sends back what the user changes. */
import { render } from 'preact';
import type { FromPlot, Shown } from '../src/plot/shown';
import { choicesOf, type PlotState } from '../src/plot/state';
import { onThemeChange } from './dom';
import { Page, TroubleBox } from './plot/page';

const vscode = acquireVsCodeApi<PlotState>();
let shown: Shown | undefined;
/** As the user has left it, which the panel may not have heard yet. */
let state: PlotState | undefined;
let edition = 0;
let theme = 0;

function post(message: FromPlot | { type: 'ready' }): void {
  vscode.postMessage(message);
}

function draw(): void {
  if (!shown || !state) return;
  const { tunables, misfit, trouble } = shown;
  if (vscode.getState() !== state) vscode.setState(state);
  const view = tunables && { ...shown, state, tunables, choices: choicesOf(state, tunables, misfit), theme, change, post };
  render(view ? <Page {...view} /> : trouble && <TroubleBox>{trouble.message}</TroubleBox>, document.body);
}

function change(part: Partial<PlotState>): void {
  state &&= { ...state, ...part };
  post({ type: 'change', change: part, edition: ++edition });
  draw();
}

addEventListener('message', ({ data }: MessageEvent<Shown>) => {
  shown = { ...shown, ...data };
  if (shown.edition >= edition) ({ state, edition } = shown);
  draw();
});
onThemeChange(() => {
  theme += 1;
  draw();
});
post({ type: 'ready' });
