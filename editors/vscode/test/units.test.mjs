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
