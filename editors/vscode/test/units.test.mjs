// The logic that needs no editor.
import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';

function load(name) {
  const entryPoints = [path.join(import.meta.dirname, '../src', name)];
  const [{ text }] = buildSync({ entryPoints, format: 'esm', write: false }).outputFiles;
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
  const { commandLine } = await load('commandLine.ts');
  const choices = { until: 5, method: 'ode', runs: 9, seed: 1, set: ['k=2'] };
  assert.equal(commandLine("/a $(b)'c", choices, 'linux'), "bcsl simulate '/a $(b)'\\''c' --until 5 --method ode --set k=2");
  assert.match(commandLine("C:\\it's", choices, 'win32'), /^bcsl simulate 'C:\\it''s' /);
});

test('an axis has a few ticks at any size', async () => {
  const { decades, evenTicks } = await load('../webview/axes.ts');
  assert.deepEqual(decades(-27, -18), [-26, -24, -22, -20, -18]);
  assert.deepEqual(evenTicks(0, 4.2e-40, 5), [0, 1e-40, 2e-40, 3e-40, 4e-40]);
  assert.deepEqual([decades(Infinity, -Infinity), evenTicks(1, 1, 5)], [[], []]);
});

test('a series keeps its colour when others come and go', async () => {
  const palette = new (await load('../webview/axes.ts')).Palette();
  palette.assign(['a', 'b', 'c']);
  palette.assign(['new', 'newer', 'c', 'b']);
  assert.deepEqual(['b', 'c', 'new', 'newer'].map(name => palette.of(name)), [1, 2, 0, 3]);
});

test('each view has its own command', async () => {
  const { commandLine } = await load('commandLine.ts');
  const line = more => commandLine('m', { until: 5, method: 'ode', runs: 9, seed: 1, set: [], fromSteady: true, ...more }, 'linux');
  const dose = { name: 'k', from: 0.1, to: 10, measure: 'steady' };
  assert.equal(line({ view: 'dose', dose }), 'bcsl steady m --scan k=0.1..10:33:log');
  assert.match(line({ view: 'dose', dose: { ...dose, from: 0, measure: 'peak' } }), /--from-steady --scan k=0..10:33 --response peak$/);
  assert.equal(line({ view: 'sensitivity', atSteadyState: true }), 'bcsl sensitivity m --steady');
});

test('of many curves, those that move most are drawn until others are chosen', async () => {
  const selection = new (await load('../webview/selection.ts')).Selection();
  selection.take(Array.from({ length: 60 }, (_, number) => ({ name: `s${number}`, values: [100, 100 + number] })));
  assert.deepEqual([selection.has('s53'), selection.has('s52'), selection.hiddenCount()], [true, false, 53]);
  selection.only('s1');
  assert.deepEqual([selection.has('s1'), selection.hiddenCount()], [true, 59]);
  selection.only('s1');
  selection.find('S2');
  assert.deepEqual([selection.has('s20'), selection.has('s59'), selection.hiddenCount()], [true, false, 49]);
});

test('a rule with two directions shows its net flux between two samples', async () => {
  const { fluxLabels } = await load('fluxLabels.ts');
  const series = [[1, 'forward', 0, 2], [1, 'backward', 6, 6], [2, 'forward', 2, 2]].map(([line, flux, ...values]) => ({ line, flux, values }));
  assert.deepEqual([...fluxLabels({ times: [0, 10], series }, 5)], [[1, '█████ ← 5'], [2, '██░░░ 2']]);
});
