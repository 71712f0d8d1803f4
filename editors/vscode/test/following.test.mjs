// What a panel or a result shows is current, or says that it is not.
import assert from 'node:assert/strict';
import { execFileSync, execSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, afterEach, before, test } from 'node:test';
import { startEditor } from './rig.mjs';
import { retry, says, Workbench } from './workbench.mjs';

const DECAY = 'A::c => @ mass(k)\n#! inits\nn A::c\n#! definitions\nn = 10\nk = 0.01\ntwice = 2*k\n#! observables\nleft: A::c\nrate: twice*[A::c]\n';
const LINE = '=> A::c @ k\n#! definitions\nk = 1\n#! observables\na: A::c\n';
const steps = Array.from({ length: 40 }, (_, number) => number);
const FILES = {
  'decay.bcsl': DECAY,
  'moving.bcsl': DECAY,
  'passing.bcsl': DECAY,
  'set/bcsl.toml': '[simulation]\nset = { n = 20 }\nfrom-steady = true\n',
  'set/configured.bcsl': DECAY,
  'line.bcsl': LINE,
  'line.csv': 'time,a,a sd\n1,2,1\n2,4,1\n',
  'slow.bcsl': ['=> S0::c @ 1 + sin(9*time)', ...steps.map(n => `S${n}::c => S${n + 1}::c @ k*[S${n}::c]**2`), '#! definitions\nk = 1\n#! observables\nend: S40::c'].join('\n'),
  'slow.csv': 'time,end\n900,800\n1900,1700\n2900,2900\n',
  'rules.bcsl': 'first ~ A::c => B::c\nsecond ~ B::c => C::c\ndead ~ X::c => Y::c\n#! inits\n1 A::c\n#! properties\nsafe: never [Y::c]\n',
  'one.xml': readFileSync(path.join(import.meta.dirname, '../../../examples/enzyme.xml'), 'utf8'),
  'two.xml': readFileSync(path.join(import.meta.dirname, '../../../examples/enzyme.xml'), 'utf8'),
};
let editor;
let code;

before(async () => {
  editor = await startEditor(FILES);
  code = new Workbench(editor.page, editor.workspace);
  await code.command('View: Close Primary Side Bar');
});
after(() => editor?.stop());
afterEach(({ name }) => code.screenshot(name));

const inWorkspace = name => path.join(editor.workspace, name);
const shows = (name, value) => says(code.panel.locator('.entry', { hasText: name }).locator('.value'), value);
const choose = name => code.panel.getByRole('tab', { name }).click();
const box = name => code.panel.getByRole('textbox', { name, exact: true });
const tab = name => code.page.locator('.tab', { hasText: name });
const output = command => execSync(command, { env: { PATH: path.dirname(editor.bundledServer) }, encoding: 'utf8' });
const wordsOf = svg => svg.split('\n').filter(line => line && !line.startsWith('<'));

async function start(name, command) {
  await code.command('View: Close All Editors');
  await code.open(name);
  await code.command(command);
}

async function plot(name) {
  await start(name, 'BCSL: Simulate');
  await code.panel.locator('.entry').first().waitFor();
}

async function enter(name, text) {
  await box(name).fill(text);
  await box(name).press('Enter');
}

async function inModel(command) {
  await code.command('View: Focus First Editor Group');
  await code.command(command);
}

async function save(button, name) {
  rmSync(inWorkspace(name), { force: true });
  return code.saveFromPanel(button, name);
}

async function fitLine() {
  await plot('line.bcsl');
  await enter('Data', 'line.csv');
  await code.panel.getByRole('checkbox', { name: 'Estimate k' }).check();
  await code.panel.locator('#fit').click();
  await says(code.panel.locator('#outcome'), /of 20 starts reached/);
  assert.equal(await code.panel.locator('#fit-outdated').count(), 0);
}

test('the command and the table of a switch have both of its branches', async () => {
  await plot('switch.bcsl');
  await choose('Dose–response');
  await code.panel.locator('#dosed').selectOption('kd');
  await enter('From', '0.3');
  await enter('To', '0.7');
  await shows('At kd', /^0.7$/);
  await code.panel.locator('#notes', { hasText: 'dashed' }).waitFor();
  const csv = await save('#csv', 'switch-dose.csv');
  assert.match(csv, /^kd,protein,protein back[^]*,1\.53\d*,0\.105/);
  assert.equal(output(await code.copyCommand()), csv);
});

test('the sensitivities are saved as bars', async () => {
  await choose('Sensitivity');
  await code.panel.locator('.bar').first().waitFor();
  const first = await code.panel.locator('.bar .name').first().textContent();
  assert.deepEqual(wordsOf(await save('#svg', 'switch-sensitivity.svg')).slice(0, 2), ['sensitivity of protein at time 100', first]);
});

test('the saved figure has the zoom, the curves, the axis and the data of the screen', async () => {
  await plot('uptake.bcsl');
  await enter('Data', 'uptake.csv');
  await code.panel.locator('#experiment').selectOption('dose = 10');
  await says(code.panel.locator('.slider', { hasText: 'dose' }), /10 µM, as the experiment in the data has it/);
  await code.panel.getByRole('button', { name: 'outside' }).click();
  await code.panel.locator('#log').check();
  await retry(async () => {
    const { x, y, width } = await code.panel.locator('.u-over').boundingBox();
    await code.page.mouse.move(x + 0.1 * width, y + 30);
    await code.page.mouse.down();
    await code.page.mouse.move(x + 0.6 * width, y + 30, { steps: 4 });
    await code.page.mouse.up();
    await code.page.mouse.move(0, 0);
  });
  await shows('At time', /^4\.\d+ h$/);
  const svg = await save('#svg', 'fit/uptake-course.svg');
  assert.deepEqual([svg.match(/<circle/g).length, wordsOf(svg).includes('inside [µM]'), wordsOf(svg).includes('outside [µM]')], [3, true, false]);
  const command = await code.copyCommand();
  assert.match(command, / --from 0\.\d+.* --show inside --log --data /);
  assert.equal(output(`${command} --format svg`), svg);
});

test('with data, a new observable is drawn', async () => {
  await code.insertAt('uptake.bcsl', 20, 1, 'both: 1000 + 0*[D::cell]\n');
  await shows('both', /^1000$/);
  await code.command('File: Revert File');
});

test('a fit says when its table or its model has changed', async () => {
  await fitLine();
  const outdated = code.panel.locator('#fit-outdated');
  writeFileSync(inWorkspace('line.csv'), 'time,a,a sd\n1,2,1\n2,6,1\n');
  await says(outdated, /the data have changed/);
  await says(code.panel.locator('#misfit:not(.is-outdated)'), /χ² 4 for/);
  await code.screenshot('outdated-fit');
  await code.panel.locator('#fit').click();
  await says(code.panel.locator('figure'), /^k = 2.8/);
  await outdated.waitFor({ state: 'hidden' });
  await code.insertAt('line.bcsl', 1, 11, '2*');
  await says(outdated, /the model has changed/);
  await code.command('File: Revert File');
  await outdated.waitFor({ state: 'hidden' });
  await enter('Data', 'missing.csv');
  await says(code.panel.locator('#misfit'), /no such file/);
  await says(outdated, /the data have changed/);
});

test('the estimates are written again after an undo', async () => {
  await fitLine();
  for (let round = 0; round < 2; round++) {
    await code.panel.locator('#keep').click();
    await code.lines(/^k\s=\s2.8$/).waitFor();
    await code.panel.locator('#fit-outdated').waitFor({ state: 'hidden' });
    await inModel('Undo');
    await code.lines(/^k\s=\s1$/).waitFor();
    await code.panel.locator('#fit-outdated').waitFor();
  }
});

test('a fit that was started by a double click is cancelled', async () => {
  await plot('slow.bcsl');
  await enter('Data', 'slow.csv');
  await code.panel.getByRole('checkbox', { name: 'Estimate k' }).check();
  await code.panel.locator('#fit').dblclick();
  const outcome = code.panel.locator('#outcome');
  await says(outcome, /^Fitting/);
  await code.panel.locator('#cancel').click();
  await says(outcome, /^Cancelled/);
  await code.page.waitForTimeout(3000);
  assert.match(await outcome.textContent(), /^Cancelled/);
});

test('the text goes before a slider, a comma is a decimal point, and a formula is not replaced unasked', async () => {
  await plot('decay.bcsl');
  await enter('Value of k', '0,02');
  await shows('left', /^1.353$/);
  await enter('Value of n', '100');
  await shows('left', /^13.53$/);
  await code.insertAt('decay.bcsl', 5, 7, '');
  for (const key of ['Backspace', 'Backspace']) await code.page.keyboard.press(key);
  await code.panel.locator('main.is-outdated').waitFor();
  await code.page.keyboard.type('30');
  await shows('left', /^4.06$/);
  await code.command('File: Revert File');
  await enter('Value of twice', '5');
  await code.panel.locator('.slider', { hasText: 'twice' }).getByRole('button', { name: 'Write' }).click();
  await code.page.locator('.monaco-dialog-box', { hasText: 'twice = 2*k' }).getByRole('button', { name: 'Cancel' }).click();
  assert.equal(await code.page.locator('.tab.dirty').count(), 0);
});

test('the plot and its sliders come back after a reload', async () => {
  await code.page.waitForTimeout(2000);
  await code.command('Developer: Reload Window');
  await code.page.waitForEvent('load');
  await shows('rate', /^6.767$/);
  assert.equal(await box('Value of k').inputValue(), '0.02');
});

test('after the server has died, the plot goes on', async () => {
  const servers = execFileSync('pgrep', ['-f', `^${editor.bundledServer} lsp`], { encoding: 'utf8' });
  for (const server of servers.trim().split('\n')) process.kill(Number(server));
  await enter('Value of k', '0');
  await shows('left', /^10$/);
  await code.panel.locator('#trouble').waitFor({ state: 'hidden' });
});

test('the plot follows a renamed file, and one that is saved under another name', async () => {
  await plot('moving.bcsl');
  await inModel('File: Reveal Active File in Explorer View');
  await retry(async wait => {
    await code.page.getByRole('treeitem', { name: 'moving.bcsl' }).press('F2', wait);
    const name = code.page.locator('.explorer-item input');
    await name.fill('moved.bcsl', wait);
    await name.press('Enter', wait);
  });
  await tab('Plot of moved.bcsl').waitFor();
  await code.command('View: Close Primary Side Bar');
  await code.insertAt('moved.bcsl', 5, 5, '1');
  await shows('left', /^40.47$/);
  // What is typed while the dialog still reads its folder can leave it stuck, so each attempt opens it anew.
  await retry(async wait => {
    if (existsSync(inWorkspace('copy.bcsl'))) return;
    await code.page.keyboard.press('Escape');
    await inModel('File: Save As...');
    await code.page.locator('.quick-input-list .label-name', { hasText: /^\.\.$/ }).waitFor(wait);
    await code.input.fill(inWorkspace('copy.bcsl'), wait);
    await code.page.getByRole('button', { name: 'OK', exact: true }).click(wait);
    await code.input.waitFor({ state: 'hidden', ...wait });
  });
  await tab('Plot of copy.bcsl').waitFor();
  await code.insertAt('copy.bcsl', 5, 5, '1');
  await shows('left', /^408.3$/);
  await code.command('File: Revert File');
});

test('without its tab, the plot is that of the file on disk', async () => {
  await plot('passing.bcsl');
  await inModel('View: Keep Editor');
  await code.pick('line.csv', /^line.csv$/);
  await tab(/^passing.bcsl/).getByRole('button', { name: 'Close' }).click({ force: true });
  await tab(/^passing.bcsl/).waitFor({ state: 'hidden' });
  await enter('Value of k', '0');
  await shows('left', /^10$/);
  writeFileSync(inWorkspace('passing.bcsl'), DECAY.replace('n = 10', 'n = 7'));
  await shows('left', /^7$/);
});

test('the sliders and the copied command follow bcsl.toml', async () => {
  await plot('configured.bcsl');
  await code.panel.locator('#from-steady').uncheck();
  await shows('left', /^7.358$/);
  await says(code.panel.locator('.slider').first(), /from bcsl.toml/);
  await code.lines('the settings say n = 20').waitFor();
  assert.match(await code.copyCommand(), / --no-from-steady/);
  writeFileSync(inWorkspace('set/bcsl.toml'), '[simulation]\nset = { n = 40 }\n');
  await shows('left', /^14.72$/);
  await code.lines('the settings say n = 40').waitFor();
});

test('a verdict follows a rule that breaks its property', async () => {
  await start('rules.bcsl', 'BCSL: Verify Properties');
  await code.lines('// holds').waitFor();
  await code.insertAt('rules.bcsl', 1, 1, 'A::c => X::c\n');
  await code.lines('// fails').waitFor();
  await code.command('File: Revert File');
});

test('a list of reactions stays with its rule', async () => {
  await code.goTo(2);
  await code.command('BCSL: Show All Reactions of This Rule');
  await code.lines('// Line 2: second').waitFor();
  await code.insertAt('rules.bcsl', 1, 1, 'C::c => A::c\n');
  await code.lines('// Line 3: second').waitFor();
  await code.page.getByRole('button', { name: 'Fold repeats and mark changes' }).click();
  await code.page.getByRole('button', { name: 'Show as plain BCSL' }).waitFor();
  await code.lines('// Line 3: second').waitFor();
  await inModel('File: Revert File');
});

test('the graph is dimmed while a line is unfinished, and keeps its layout', async () => {
  await start('rules.bcsl', 'BCSL: Show Rule Graph');
  const dead = code.panel.locator('.rule.grey');
  await dead.waitFor();
  await code.insertAt('rules.bcsl', 1, 1, 'A::c => B::\n');
  await says(code.panel.locator('#note'), /line 1 has an error/);
  assert.deepEqual([await dead.count(), await code.panel.locator('#canvas.is-outdated').count()], [1, 1]);
  await code.screenshot('dimmed-graph');
  await code.command('File: Revert File');
  await code.panel.locator('#canvas:not(.is-outdated)').waitFor();
  const before = await dead.getAttribute('transform');
  await dead.hover();
  const { x, y } = await dead.boundingBox();
  await code.page.mouse.down();
  await code.page.mouse.move(x - 40, y - 40, { steps: 4 });
  await code.page.mouse.up();
  const dragged = await dead.getAttribute('transform');
  assert.notEqual(dragged, before);
  await inModel('BCSL: Verify Properties');
  await code.lines('// holds').waitFor();
  await tab('Graph of').click();
  await retry(async wait => assert.equal(await dead.getAttribute('transform', wait), dragged));
  await code.page.waitForTimeout(2000);
  await code.command('Developer: Reload Window');
  await code.page.waitForEvent('load');
  await retry(async wait => assert.equal(await dead.getAttribute('transform', wait), dragged));
});

test('a small window has room for a fit and for its sliders', async () => {
  await code.page.setViewportSize({ width: 730, height: 640 });
  await plot('uptake.bcsl');
  await enter('Data', 'uptake.csv');
  for (const name of ['k', 'kd']) await code.panel.getByRole('checkbox', { name: `Estimate ${name}`, exact: true }).check();
  await code.panel.locator('#fit').click();
  await code.panel.locator('figure').first().waitFor();
  const reset = await code.panel.getByRole('button', { name: 'Reset' }).first().evaluate(button => {
    const { right, bottom } = button.getBoundingClientRect();
    const { innerWidth, innerHeight } = button.ownerDocument.defaultView;
    return { isNarrow: innerWidth < 350, isInView: right <= innerWidth && bottom <= innerHeight };
  });
  assert.deepEqual(reset, { isNarrow: true, isInView: true });
  await code.screenshot('narrow-light');
  await code.command('Preferences: Toggle between Light/Dark Themes');
  await code.panel.locator('body.vscode-dark').waitFor();
  await code.screenshot('narrow-dark');
  await code.page.setViewportSize({ width: 1400, height: 820 });
});

test('all selected files are imported, with their unsaved edits', async () => {
  await start('one.xml', 'View: Show Explorer');
  const lines = FILES['one.xml'].split('\n');
  const line = lines.findIndex(text => text.includes('id="kon" value="'));
  await code.insertAt('one.xml', line + 1, lines[line].indexOf('value="') + 'value="'.length + 1, '77');
  await retry(async wait => {
    await code.page.keyboard.press('Escape');
    const row = name => code.page.getByRole('treeitem', { name });
    await row('one.xml').click(wait);
    await row('two.xml').click({ modifiers: ['ControlOrMeta'], ...wait });
    await row('two.xml').click({ button: 'right', ...wait });
    const item = code.page.getByRole('menuitem', { name: 'Import SBML' });
    await item.hover(wait);
    await item.click(wait);
    await tab('Plot of').waitFor({ timeout: 20_000 });
  });
  assert.deepEqual(['one', 'two'].map(name => readFileSync(inWorkspace(`${name}.bcsl`), 'utf8').includes('kon = 77')), [true, false]);
});
