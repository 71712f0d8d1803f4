// The plot panel and the properties, as a new user meets them.
import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import path from 'node:path';
import { after, afterEach, before, test } from 'node:test';
import { startEditor } from './rig.mjs';
import { retry, says, Workbench } from './workbench.mjs';

const FILES = {
  "it's.bcsl": 'A::c => @ k*[A::c]\n#! inits\n1000 A::c\n#! definitions\nk = 0.01\n#! observables\nleft: A::c\n',
  'bare.bcsl': 'A::c => A::d\nA::d => @ free*[A::d]\n#! inits\n5 A::c\n',
  'unrated.bcsl': 'A::c => A::d\n#! inits\n5 A::c\n',
  'tiny.bcsl': '=> A::c @ 1.2345e-21\nA::c => @ [A::c]/9\n',
  'claims.bcsl': 'go ~ A::c => A::d @ [A::c]\n#! inits\n2 A::c\n#! properties\nstays: never [A::d] >= 2\nP=? [F<=1 [A::d]]\n',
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

const valueOf = name => code.panel.locator('.entry', { hasText: name }).locator('.value');
const shows = (name, value) => says(valueOf(name), value);
const type = (line, column, text) => code.insertAt("it's.bcsl", line, column, text);

async function press(key) {
  await retry(async wait => {
    await code.command('View: Focus First Editor Group');
    await code.focusedEditor("it's.bcsl").waitFor(wait);
  });
  await code.page.keyboard.press(key);
}

test('the plot opens from the lens, and follows an edit of a rate', async () => {
  await code.open("it's.bcsl");
  await code.page.locator('.codelens-decoration a', { hasText: 'Simulate' }).click();
  await shows('left', /^367.9$/);
  await type(1, 11, '2*');
  await shows('left', /^135.3$/);
});

test('an error dims the last plot and leads to its line', async () => {
  await type(3, 1, '(');
  await code.panel.locator('main.is-outdated').waitFor();
  await shows('left', /^135.3$/);
  await code.screenshot('dimmed');
  await code.goTo(1);
  await code.panel.getByText('Go to line 3').click();
  await code.cursorAt(3, 1).waitFor();
  await press('Delete');
  await code.panel.locator('main:not(.is-outdated)').waitFor();
});

test('a slider overrides a parameter, and its value is written as an edit that can be undone', async () => {
  await code.panel.getByRole('slider', { name: 'k' }).fill('-1');
  await shows('left', /^818.7$/);
  assert.equal(await code.lines('k = 0.001').count(), 0);
  await code.panel.getByRole('button', { name: 'Write' }).click();
  await code.lines('k = 0.001').waitFor();
  await press('Control+z');
  await shows('left', /^135.3$/);
});

test('stochastic runs are saved, and the copied command gives the same numbers', async () => {
  await code.panel.locator('#method').selectOption('ssa');
  await shows('left', /^1[234]\d.* ± /);
  await press('Control+s');
  await code.page.locator('.tab.dirty').waitFor({ state: 'hidden' });
  const csv = await code.saveFromPanel('#csv', "it's-course.csv");
  assert.match(await code.saveFromPanel('#svg', "it's-course.svg"), /^<svg/);
  assert.match(await code.saveFromPanel('#png', "it's-course.png"), /^\x89PNG/);
  assert.equal(execSync(await code.copyCommand(), { env: { PATH: path.dirname(editor.bundledServer) }, encoding: 'utf8' }), csv);
});

test('rules without a rate get the offer of a default, and a free parameter a slider', async () => {
  await code.open('bare.bcsl');
  await code.command('BCSL: Simulate');
  await code.panel.getByRole('button', { name: 'Use mass action' }).click();
  await code.panel.getByRole('textbox', { name: 'Value of free' }).fill('0');
  await code.panel.getByRole('textbox', { name: 'Value of free' }).press('Enter');
  await shows('A()::d', /^5$/);
});

test('a property shows its verdict, and its lens the path', async () => {
  await code.open('claims.bcsl');
  await code.lines('stays').getByText('fails').waitFor();
  await code.page.locator('.codelens-decoration a', { hasText: 'Show the path' }).click();
  await code.lines('go (line 1), 2 times').waitFor();
  await code.command('BCSL: Verify Properties');
  await code.lines('// 0.864665').waitFor();
  await code.screenshot('verified');
  await code.command('BCSL: Export...');
  await code.pick('SBML', /^SBML$/);
  await code.lines('<sbml').waitFor();
  await code.command('View: Revert and Close Editor');
});

test('the oscillator, with a ghost, in both themes', async () => {
  await code.command('View: Close All Editors');
  await code.open('oscillator.bcsl');
  await code.command('BCSL: Simulate');
  await code.panel.getByRole('slider', { name: 'kd' }).fill('0.1');
  await code.panel.locator('.overridden').waitFor();
  await retry(async wait => {
    await code.panel.locator('.u-over').hover({ position: { x: 200, y: 100 }, ...wait });
    assert.match(await valueOf('At time').textContent(), /^[234]\d/);
  });
  await code.screenshot('plot-light');
  await code.panel.locator('.entry', { hasText: 'nuclear' }).getByText(/^line/).click();
  await code.page.locator('.statusbar-item', { hasText: /Ln 2\d, Col 1/ }).waitFor();
  await code.panel.getByRole('button', { name: 'message' }).click();
  await code.panel.locator('[aria-pressed="false"]').waitFor();
  await code.command('Preferences: Toggle between Light/Dark Themes');
  await code.panel.locator('body.vscode-dark').waitFor();
  await code.panel.locator('#method').selectOption('ssa');
  await shows('nuclear', / ± /);
  await code.screenshot('plot-dark');
  await code.panel.locator('#log').check();
});

test('zooming in simulates the stretch anew, and a double click shows all again', async () => {
  await code.panel.locator('#log').uncheck();
  await code.panel.locator('#method').selectOption('ode');
  await code.panel.locator('#until').fill('5000');
  await code.panel.locator('#until').press('Enter');
  await shows('At time', /^5000$/);
  await code.screenshot('every-cycle');
  const { x, y, width } = await code.panel.locator('.u-over').boundingBox();
  await code.page.mouse.move(x + 0.5 * width, y + 50);
  await code.page.mouse.down();
  await code.page.mouse.move(x + 0.53 * width, y + 50, { steps: 4 });
  await code.page.mouse.up();
  await code.page.mouse.move(0, 0);
  await shows('At time', /^26\d\d$/);
  await code.screenshot('zoomed');
  await code.panel.locator('.u-over').dblclick();
  await code.page.mouse.move(0, 0);
  await shows('At time', /^5000$/);
});

test('a log axis copes with tiny amounts', async () => {
  await code.command('View: Close All Editors');
  await code.open('tiny.bcsl');
  await code.command('BCSL: Simulate');
  await shows('A()::c', /^1.111e-20$/);
  await code.screenshot('tiny');
  await code.panel.locator('#log').check();
  await code.panel.locator('#until').fill('9');
  await code.panel.locator('#until').press('Enter');
  await shows('A()::c', /^7.023e-21$/);
});

test('a dose has a slider, and the plot marks its events', async () => {
  await code.command('View: Close All Editors');
  await code.open('stimulus.bcsl');
  await code.command('BCSL: Simulate');
  await code.panel.locator('.entry', { hasText: 'surface' }).waitFor();
  await code.panel.locator('#log').uncheck();
  await code.panel.locator('#until').fill('60');
  await code.panel.locator('#until').press('Enter');
  await shows('surface', /^0\.26\d\d nM$/);
  await code.panel.getByText('dose', { exact: true }).waitFor();
  const room = await code.panel.locator('.u-over').evaluate(area => area.offsetLeft);
  assert.ok(room > 40, `amounts below 1 have an axis, not ${room} px`);
});

test('a slider has the model\'s unit, and its value is written in the line\'s own', async () => {
  const slider = code.panel.locator('.slider', { hasText: 'kon' });
  await says(slider, /\/\(nM·min\)/);
  await slider.getByRole('slider').fill('1');
  await slider.getByRole('button', { name: 'Write' }).click();
  await code.lines(/kon\s=\s5e7\s\[1\/M\/s\].*=\s3\s\/\(nM·min\)/).waitFor();
  await code.screenshot('units');
  await code.command('View: Focus First Editor Group');
  await code.command('File: Revert File');
});

test('the graph shows who drives a rule, and a hover what a rule leaves out', async () => {
  await code.command('View: Close All Editors');
  await code.open('stimulus.bcsl');
  await retry(() => code.hoverOver(code.lines('recycle ~').getByText('mass'), 'half_life'));
  await code.screenshot('mass');
  await code.open('fgf.bcsl');
  await code.goTo(23);
  await retry(() => code.hoverOver(code.lines('autophos ~').getByText('<=>'), 'does not apply'));
  await code.screenshot('left-out');
  await code.open('stimulus.bcsl');
  await code.command('BCSL: Show Rule Graph');
  await retry(async () => assert.equal(await code.panel.locator('.edge.drives').count(), 2));
});

test('SBML is imported from the explorer and from the palette, can be lifted, and no file is overwritten', async () => {
  await code.command('View: Close All Editors');
  await code.command('View: Show Explorer');
  await retry(async wait => {
    await code.page.keyboard.press('Escape');
    await code.page.getByRole('treeitem', { name: 'enzyme.xml' }).click({ button: 'right', ...wait });
    const item = code.page.getByRole('menuitem', { name: 'Import SBML' });
    await item.hover(wait);
    await item.click(wait);
    await code.page.locator('.tab', { hasText: 'enzyme.bcsl' }).first().waitFor({ timeout: 20_000 });
  });
  await code.lines('mass(kon)').waitFor();
  await shows(/^ES/, /\d/);
  await code.screenshot('imported');
  await code.page.getByRole('button', { name: 'Lift to Agents and Rules' }).click();
  const apply = code.page.locator('.codelens-decoration a', { hasText: 'Apply to the model' });
  await apply.waitFor();
  await code.screenshot('lifted');
  await apply.click();
  await code.page.locator('.monaco-editor[data-uri$="enzyme.bcsl"] .view-line', { hasText: /E\.S\(/ }).first().waitFor();
  await code.command('File: Save All Files');
  await code.command('View: Close Primary Side Bar');
  await code.command('View: Close All Editors');
  await code.command('BCSL: Import SBML...');
  await retry(async wait => {
    await code.input.fill(path.join(editor.workspace, 'enzyme.xml'), wait);
    await code.input.press('Enter', wait);
    await code.page.locator('.tab', { hasText: 'enzyme-2.bcsl' }).first().waitFor({ timeout: 10_000 });
  });
  await code.toast('Write it with agents').waitFor();
  await code.command('Notifications: Clear All Notifications');
});

test('an export asks for the rate that the model lacks', async () => {
  await code.command('View: Close All Editors');
  await code.open('unrated.bcsl');
  await code.command('BCSL: Export...');
  await code.pick('PRISM model', /^PRISM model$/);
  await code.answer('rate', '7');
  await code.lines('ctmc').waitFor();
});
