/** The plot panel's page. */
import type { Choices, Course, FromPlot, ToPlot, Trouble, Tunables } from '../src/protocol';
import { Chart } from './chart';
import { byId, make } from './dom';
import { Sliders } from './sliders';

/** Changes that follow each other sooner than this are one gesture, and keep the ghost from before it. */
const GESTURE_MS = 800;
/** The kinds of error that only ODEs have. */
const NEEDS_RUNS = ['regulated', 'network-too-large', 'equations-too-large'];
const USUAL = { until: 100, runs: 20 };

const vscode = acquireVsCodeApi();
const [until, runs, log] = ['until', 'runs', 'log'].map(id => byId(id, HTMLInputElement)) as [HTMLInputElement, HTMLInputElement, HTMLInputElement];
const method = byId('method', HTMLSelectElement);
const chart = new Chart(byId('chart', HTMLElement), byId('legend', HTMLElement), line => { post({ type: 'jump', line }); }, zoomTo);
const sliders = new Sliders(byId('sliders', HTMLElement), choose, (name, value) => { post({ type: 'write', name, value }); });
let tunables: Tunables | undefined;
let seed = 1;
let defaultRate: number | undefined;
let changedAt = 0;
let zoom: Choices['zoom'];

function post(message: FromPlot): void {
  vscode.postMessage(message);
}

function zoomTo(stretch: Choices['zoom']): void {
  zoom = stretch;
  choose();
}

function choose(): void {
  const choices: Choices = {
    until: until.valueAsNumber || 0,
    method: method.value === 'ssa' ? 'ssa' : 'ode',
    runs: runs.valueAsNumber || 0,
    seed,
    defaultRate,
    zoom,
    set: sliders.settings(),
  };
  document.body.classList.toggle('is-stochastic', choices.method === 'ssa');
  post({ type: 'choose', choices });
}

function takeTunables(next: Tunables): void {
  if (!tunables) {
    const { defaults, regulated } = next;
    until.value = String(defaults.until ?? USUAL.until);
    runs.value = String(defaults.runs ?? USUAL.runs);
    method.value = defaults.method ?? (regulated ? 'ssa' : 'ode');
    [seed, defaultRate] = [defaults.seed ?? seed, defaults.defaultRate ?? undefined];
  }
  if (JSON.stringify(next.parameters) !== JSON.stringify(tunables?.parameters)) sliders.show(next.parameters);
  tunables = next;
  choose();
}

function defaultRateControl(): HTMLElement {
  const box = make('input', { type: 'text', className: 'number', value: String(defaultRate) });
  box.onchange = () => {
    defaultRate = box.value.trim() && Number(box.value) >= 0 ? Number(box.value) : undefined;
    choose();
  };
  return make('label', {}, 'The rules without a rate have mass action, with the constant ', box);
}

/** With `dims`, what is drawn is from before the trouble. */
function tell(trouble: Trouble | null, dims: boolean): void {
  const box = byId('trouble', HTMLElement);
  [box.hidden, byId('progress', HTMLElement).textContent] = [!trouble, ''];
  document.body.classList.toggle('is-outdated', dims);
  if (!trouble) return;
  const { line, message, kind } = trouble;
  const button = (title: string, act: () => void): HTMLElement => make('button', { onclick: () => { act(); choose(); } }, title);
  const remedies = new Map([
    ['no-rate', () => button('Use mass action for all rules without a rate', () => (defaultRate = 1))],
    ...NEEDS_RUNS.map(name => [name, () => button('Run it stochastically', () => (method.value = 'ssa'))] as const),
  ]);
  const remedy = kind === 'network-too-large' && method.value === 'ssa' ? undefined : remedies.get(kind ?? '');
  // The button stands for the advice, which follows the semicolon.
  box.replaceChildren(remedy ? message.replace(/;.*/, '.') : message, ' ');
  if (line !== null) box.append(make('button', { className: 'link', onclick: () => { post({ type: 'jump', line }); } }, `Go to line ${line}`), ' ');
  if (remedy) box.append(remedy());
}

function takeCourse(course: Course): void {
  if (JSON.stringify(course.series.map(({ values }) => values)) !== JSON.stringify(chart.course?.series.map(({ values }) => values))) {
    if (!chart.ghost || performance.now() - changedAt > GESTURE_MS) chart.ghost = chart.course;
    changedAt = performance.now();
  }
  chart.course = course;
  tell(course.error, false);
  const rate = defaultRate !== undefined && tunables?.unrated.length ? [defaultRateControl()] : [];
  byId('notes', HTMLElement).replaceChildren(...rate, ...course.notes.map(note => make('div', {}, note)));
  chart.draw();
}

window.addEventListener('message', ({ data }: MessageEvent<ToPlot>) => {
  if (data.type === 'tunables') takeTunables(data.tunables);
  else if (data.type === 'course') takeCourse(data.course);
  else if (data.type === 'trouble') tell(data.trouble, true);
  else byId('progress', HTMLElement).textContent = `Simulating: ${data.message}`;
});
for (const control of [runs, method]) control.onchange = choose;
until.onchange = () => { zoomTo(undefined); };
log.onchange = () => {
  chart.isLog = log.checked;
  chart.draw();
};
byId('seed', HTMLElement).onclick = () => {
  seed += 1;
  choose();
};
byId('copy', HTMLElement).onclick = () => { post({ type: 'copy' }); };
for (const format of ['csv', 'svg'] as const) byId(format, HTMLElement).onclick = () => { post({ type: 'save', format }); };
byId('png', HTMLElement).onclick = () => {
  const base64 = chart.asPng();
  if (base64) post({ type: 'save', format: 'png', base64 });
};
new MutationObserver(() => { chart.draw(); }).observe(document.documentElement, { attributeFilter: ['style'] });
post({ type: 'ready' });
