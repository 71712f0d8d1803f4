/** The plot panel's page. */
import type { Choices, Course, Fitted, FromPlot, ToPlot, Trouble, Tunables, View } from '../src/protocol';
import { Bars } from './bars';
import { Chart, type Measured, type Plotted } from './chart';
import { Data } from './data';
import { byId, make } from './dom';
import { DoseControls } from './dose';
import { Sliders } from './sliders';

/** Changes that follow each other sooner than this are one gesture, and keep the ghost from before it. */
const GESTURE_MS = 800;
/** The kinds of error that only ODEs have. */
const NEEDS_RUNS = ['regulated', 'network-too-large', 'equations-too-large'];
const VIEWS: View[] = ['course', 'dose', 'sensitivity', 'fluxes'];
const USUAL = { until: 100, runs: 20 };

const vscode = acquireVsCodeApi();
const input = (id: string): HTMLInputElement => byId(id, HTMLInputElement);
const until = input('until');
const runs = input('runs');
const log = input('log');
const scaled = input('scaled');
const fromSteady = input('from-steady');
const inlays = input('inlays');
const method = byId('method', HTMLSelectElement);
const moment = byId('moment', HTMLSelectElement);
const chart = new Chart(byId('chart', HTMLElement), { jump, zoom: zoomTo, point });
const sliders = new Sliders(byId('sliders', HTMLElement), choose, (name, value) => { post({ type: 'write', name, value }); });
const dose = new DoseControls(choose, name => sliders.present(name));
const bars = new Bars(name => { jump(tunables?.parameters.find(parameter => parameter.name === name)?.line); });
const data = new Data(sliders, choose, post);
let view: View = 'course';
let choices: Choices | undefined;
let pointedAt: number | null = null;
let judgedAt = 0;
let tunables: Tunables | undefined;
let seed = 1;
let defaultRate: number | undefined;
let changedAt = 0;
let isNewSubject = true;
let zoom: Choices['zoom'];

function post(message: FromPlot): void {
  vscode.postMessage(message);
}

function jump(line: number | null | undefined): void {
  if (line) post({ type: 'jump', line });
}

function point(time: number | null): void {
  if (time !== pointedAt) post({ type: 'point', time });
  pointedAt = time;
}

function zoomTo(stretch: Choices['zoom']): void {
  zoom = stretch;
  choose();
}

/** A ghost is for the same question of another model. */
function subjectOf(chosen: Choices | undefined): string {
  return JSON.stringify([chosen?.view, chosen?.dose?.name, chosen?.dose?.measure, chosen?.experiment?.set]);
}

/** The style sheet picks the controls to show by these marks. */
function showControls(chosen: Choices): void {
  const isSteadyState = view === 'sensitivity' ? chosen.atSteadyState : chosen.dose?.measure === 'steady';
  document.body.dataset.view = view;
  document.body.classList.toggle('is-steady-state', isSteadyState);
  document.body.classList.toggle('is-stochastic', chosen.method === 'ssa' && !isSteadyState && view !== 'sensitivity');
  for (const tab of VIEWS) byId(`view-${tab}`, HTMLElement).ariaSelected = String(tab === view);
}

function choose(): void {
  const before = choices;
  choices = {
    until: until.valueAsNumber || 0,
    method: method.value === 'ssa' ? 'ssa' : 'ode',
    runs: runs.valueAsNumber || 0,
    seed,
    defaultRate,
    zoom,
    set: sliders.settings(),
    view,
    fromSteady: fromSteady.checked,
    dose: view === 'dose' ? dose.choice(tunables?.parameters ?? []) : undefined,
    atSteadyState: moment.value === 'steady',
    showsInlays: inlays.checked,
    ...data.choices(),
  };
  if (subjectOf(before) !== subjectOf(choices)) {
    chart.ghost = undefined;
    isNewSubject = true;
  }
  showControls(choices);
  if (view === 'dose' && !choices.dose) tell({ line: null, message: 'The model has no parameter to vary; give a number a name under `#! definitions`.' }, true);
  else post({ type: 'choose', choices });
}

function takeTunables(next: Tunables): void {
  if (!tunables) {
    const { defaults, regulated } = next;
    until.value = String(defaults.until ?? USUAL.until);
    runs.value = String(defaults.runs ?? USUAL.runs);
    method.value = defaults.method ?? (regulated ? 'ssa' : 'ode');
    fromSteady.checked = defaults.fromSteady ?? false;
    seed = defaults.seed ?? seed;
    defaultRate = defaults.defaultRate ?? undefined;
  }
  data.configure(next.fit);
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

/** A button that mends this kind of trouble, if one can. */
function remedyFor(kind: string): HTMLElement | undefined {
  const button = (title: string, act: () => void): HTMLElement => make('button', { onclick: () => { act(); choose(); } }, title);
  if (kind === 'no-rate') return button('Use mass action for all rules without a rate', () => (defaultRate = 1));
  const needsOdes = view === 'sensitivity' || document.body.classList.contains('is-steady-state');
  if (!NEEDS_RUNS.includes(kind) || method.value === 'ssa' || needsOdes) return undefined;
  return button('Run it stochastically', () => (method.value = 'ssa'));
}

/** With `dims`, what is drawn is from before the trouble. */
function tell(trouble: Trouble | null, dims: boolean): void {
  const box = byId('trouble', HTMLElement);
  box.hidden = !trouble;
  byId('progress', HTMLElement).textContent = '';
  document.body.classList.toggle('is-outdated', dims);
  if (!trouble) return;
  const { line, message, kind } = trouble;
  const remedy = remedyFor(kind ?? '');
  // The button stands for the advice, which follows the semicolon.
  box.replaceChildren(remedy ? message.replace(/;.*/, '.') : message, ' ');
  if (line !== null) box.append(make('button', { className: 'link', onclick: () => { jump(line); } }, `Go to line ${line}`), ' ');
  if (remedy) box.append(remedy);
}

function showNotes({ error, notes }: Plotted): void {
  tell(error, false);
  const rate = defaultRate !== undefined && tunables?.unrated.length ? [defaultRateControl()] : [];
  byId('notes', HTMLElement).replaceChildren(...rate, ...notes.map(note => make('div', {}, note)));
}

function valuesOf(course: Plotted | undefined): string {
  return JSON.stringify(course?.series.map(({ values }) => values));
}

function measuredInView(): Measured[] {
  return view === 'course' ? data.measured(until.valueAsNumber) : [];
}

function takeCourse(course: Plotted): void {
  // A sweep follows its plain scan at once, and is no change of the model.
  const isSame = course.backs?.length || valuesOf(course) === valuesOf(chart.course);
  if (!isSame && !isNewSubject) {
    if (!chart.ghost || performance.now() - changedAt > GESTURE_MS) chart.ghost = chart.course;
    changedAt = performance.now();
  }
  chart.course = course;
  chart.measured = measuredInView();
  isNewSubject = false;
  showNotes(course);
  chart.draw();
}

function takeSensitivities(sensitivities: Course): void {
  // Those that end early are not of the time that was asked for.
  if (sensitivities.error) {
    tell(sensitivities.error, true);
    return;
  }
  showNotes(sensitivities);
  bars.take(sensitivities);
}

function takeMisfit(fitted: Fitted | null, message: string): void {
  const end = data.takeMisfit(fitted, message, performance.now() - judgedAt > GESTURE_MS);
  judgedAt = performance.now();
  if (end) until.value = String(end);
  const measured = measuredInView();
  if (JSON.stringify(measured) !== JSON.stringify(chart.measured)) {
    chart.measured = measured;
    chart.draw();
  }
  choose();
}

function receive(message: ToPlot): void {
  switch (message.type) {
    case 'tunables':
      takeTunables(message.tunables);
      break;
    case 'course':
      takeCourse(message.course);
      break;
    case 'responses':
      takeCourse(dose.plotted(message.responses));
      break;
    case 'sensitivities':
      takeSensitivities(message.sensitivities);
      break;
    case 'misfit':
      takeMisfit(message.fitted, message.message);
      break;
    case 'fitting':
      data.takeProgress(message.best, message.message, message.isOver);
      break;
    case 'tables':
      data.name(message.tables);
      break;
    case 'trouble':
      tell(message.trouble, true);
      break;
    case 'progress':
      byId('progress', HTMLElement).textContent = `Simulating: ${message.message}`;
  }
}

window.addEventListener('message', ({ data: message }: MessageEvent<ToPlot>) => { receive(message); });
for (const control of [runs, method, moment, fromSteady, inlays]) control.onchange = choose;
for (const tab of VIEWS) {
  byId(`view-${tab}`, HTMLElement).onclick = () => {
    view = tab;
    choose();
  };
}
until.onchange = () => { zoomTo(undefined); };
log.onchange = scaled.onchange = () => {
  chart.isLog = log.checked;
  chart.isScaled = scaled.checked;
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
document.body.dataset.view = view;
post({ type: 'ready' });
