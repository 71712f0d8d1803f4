// The logic that needs no editor.
import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';

function load(name) {
  const entryPoints = [path.join(import.meta.dirname, '../src', name)];
  const [{ text }] = buildSync({ entryPoints, bundle: true, format: 'esm', write: false }).outputFiles;
  return import(`data:text/javascript,${encodeURIComponent(text)}`);
}

test('a command link survives being decoded twice', async () => {
  const uri = 'file:///run%20%232%20(old)/m.bcsl';
  const query = (await load('links.ts')).commandLink('bcsl.jump', uri, 3).split('?')[1];
  assert.deepEqual(JSON.parse(decodeURIComponent(decodeURIComponent(query))), [uri, 3]);
  assert.doesNotMatch(query, /[()]/);
});

test('on Windows, the server is found without .exe', async () => {
  const { programNames } = await load('programNames.ts');
  const names = [['bcsl', 'win32'], ['BCSL.EXE', 'win32'], ['bcsl', 'linux']].map(([name, platform]) => programNames(name, platform));
  assert.deepEqual(names, [['bcsl.exe', 'bcsl'], ['BCSL.EXE'], ['bcsl']]);
});

test("a file's name stays one word of a command", async () => {
  const { commandLine } = await load('plot/calls.ts');
  const call = { command: 'simulate', options: { until: 5, fromSteady: false, log: undefined, set: ['k=2'] } };
  assert.equal(commandLine("/a $(b)'c", call, 'linux'), "bcsl simulate '/a $(b)'\\''c' --until 5 --no-from-steady --set k=2");
  assert.match(commandLine("C:\\it's", call, 'win32'), /^bcsl simulate 'C:\\it''s' /);
});

test('an axis has a few ticks at any size', async () => {
  const { decades, evenTicks } = await load('../webview/plot/axes.ts');
  assert.deepEqual(decades(-27, -18), [-26, -24, -22, -20, -18]);
  assert.deepEqual(evenTicks(0, 4.2e-40, 5), [0, 1e-40, 2e-40, 3e-40, 4e-40]);
  assert.deepEqual([decades(Infinity, -Infinity), evenTicks(1, 1, 5)], [[], []]);
});

test('a series keeps its colour when others come and go', async () => {
  const palette = new (await load('../webview/plot/axes.ts')).Palette();
  palette.assign(['a', 'b', 'c']);
  palette.assign(['new', 'newer', 'c', 'b']);
  assert.deepEqual(['b', 'c', 'new', 'newer'].map(name => palette.of(name)), [1, 2, 0, 3]);
});

test('each view has its own command', async () => {
  const { callOf, commandLine } = await load('plot/calls.ts');
  const { choicesOf, FIRST_STATE } = await load('plot/state.ts');
  const defaults = { until: 5, fromSteady: true, observe: [] };
  const tunables = { parameters: [{ name: 'k', value: 1 }], observables: [], scenarios: [], fit: { data: [], free: [] }, defaults };
  const line = more => {
    const state = { ...FIRST_STATE, ...more };
    return commandLine('m', callOf(state, choicesOf(state, tunables, null), tunables, null), 'linux');
  };
  assert.equal(line({ view: 'dose' }), 'bcsl steady m --scan k=0.01..100:33:log');
  assert.match(line({ view: 'dose', dosed: 'k', doses: [10, 0], measure: 'peak' }), /--from-steady --scan k=0..10:33 --response peak$/);
  assert.equal(line({ view: 'sensitivity', atSteadyState: true }), 'bcsl sensitivity m --steady');
  assert.equal(line({ fromSteady: false, zoom: [1, 2] }), 'bcsl simulate m --until 2 --method ode --no-from-steady --from 1');
});

test('of many curves, those that move most are drawn until others are chosen', async () => {
  const { all, alone, drawn, ranked } = await load('plot/selection.ts');
  const names = ranked(Array.from({ length: 60 }, (_, number) => ({ name: `s${number}`, values: [100, 100 + number] })));
  const usual = { chosen: [], filter: '' };
  assert.equal(drawn(names, usual).join(), 's59,s58,s57,s56,s55,s54,s53');
  const single = alone('s1', names, usual);
  assert.deepEqual([drawn(names, single), alone('s1', names, single)], [['s1'], usual]);
  assert.deepEqual([drawn(names, { ...usual, filter: 'S2' }).length, drawn(names, all(names)).length], [11, 60]);
});

test('an answer is outdated by each thing that it was computed from', async () => {
  const { whyOutdated } = await load('question.ts');
  const asked = { inputs: { text: 'a', settings: 'b', tables: 'c' }, request: { until: 1 } };
  const others = [...Object.keys(asked.inputs).map(input => ({ ...asked, inputs: { ...asked.inputs, [input]: 'z' } })), { ...asked, request: {} }];
  assert.equal(new Set(others.map(other => whyOutdated(asked, other)).filter(Boolean)).size, 4);
  assert.equal(whyOutdated(asked, structuredClone(asked)), undefined);
});

test('a line is followed through an edit, until it is gone', async () => {
  const { followLine } = await load('question.ts');
  const places = ['new\na\nb\nc', 'a\nB\nc', 'b\na\nc', 'a\nc', 'a\nc\n'].map(after => followLine(2, 'a\nb\nc', after));
  assert.deepEqual(places, [3, 2, 1, undefined, undefined]);
});

test('a rule with two directions shows its net flux between two samples', async () => {
  const { fluxLabels } = await load('plot/fluxLabels.ts');
  const series = [[1, 'forward', 0, 2], [1, 'backward', 6, 6], [2, 'forward', 2, 2]].map(([line, flux, ...values]) => ({ line, flux, values }));
  assert.deepEqual([...fluxLabels({ times: [0, 10], series }, 5)], [[1, '█████ ← 5'], [2, '██░░░ 2']]);
});

test('a pure number has no unit after it, and an axis has one only if all curves share it', async () => {
  const { commonUnit, titled, withUnit } = await load('plot/units.ts');
  assert.deepEqual(['1/min', 'nM', '1', null].map(unit => withUnit('2', unit)), ['2 /min', '2 nM', '2', '2']);
  assert.deepEqual(['min', '1'].map(unit => titled('time', unit)), ['time [min]', 'time']);
  assert.deepEqual([['nM', 'nM'], ['nM', undefined], ['1']].map(units => commonUnit(units.map(unit => ({ unit })))), ['nM', undefined, undefined]);
});

test("an experiment's scenario goes before a slider, and a ticked one after it", async () => {
  const { callOf, optionsOfFit } = await load('plot/calls.ts');
  const { choicesOf, FIRST_STATE } = await load('plot/state.ts');
  const scenarios = [{ name: 'fast', sets: ['k'] }];
  const tunables = { parameters: [{ name: 'k', free: true }], observables: [], scenarios, fit: { data: [], free: [] }, defaults: { observe: [] } };
  const fitted = { experiments: [{ name: 'fast', set: [], scenario: 'fast' }], points: [] };
  const sets = (state, misfit) => {
    const choices = choicesOf(state, tunables, misfit);
    return [callOf(state, choices, tunables, misfit).options.set, optionsOfFit(choices).set];
  };
  const moved = { ...FIRST_STATE, overrides: [{ name: 'k', value: 0.7 }] };
  assert.deepEqual(sets(FIRST_STATE, fitted), [[], ['k=1']]);
  assert.deepEqual(sets(moved, fitted), [[], ['k=0.7']]);
  assert.deepEqual(sets({ ...moved, scenarios: ['fast'] }, null), [['k=0.7'], ['k=0.7']]);
});
