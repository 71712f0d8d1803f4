// A model beside its last commit, and beside another file.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { after, afterEach, before, test } from 'node:test';
import { startEditor } from './rig.mjs';
import { retry, says, Workbench } from './workbench.mjs';

const DECAY = 'decay ~ A::c => @ mass(k)\n#! inits\n10 A::c\n#! definitions\nk = 0.01\n#! observables\nleft: A::c\n';
const FILES = { 'kept/decay.bcsl': DECAY, 'kept/older.bcsl': DECAY.replace('10 A', '5 A'), 'loose.bcsl': DECAY };
let editor;
let code;

function git(...words) {
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.org', '-c', 'commit.gpgsign=false'];
  execFileSync('git', [...author, ...words], { cwd: path.join(editor.workspace, 'kept') });
}

before(async () => {
  editor = await startEditor(FILES);
  code = new Workbench(editor.page, editor.workspace);
  git('init', '--quiet');
  git('add', '.');
  git('commit', '--quiet', '--message', 'First');
  await code.command('View: Close Primary Side Bar');
});
after(() => editor?.stop());
afterEach(({ name }) => code.screenshot(name));

const lens = words => code.page.locator('.codelens-decoration a', { hasText: words });
const result = () => code.page.locator('.monaco-editor[data-uri*="bcsl-result"] .view-lines');

test('the lens follows the text and the commits, and opens the changes', async () => {
  await code.open('decay.bcsl');
  await lens('Same model as the last commit').waitFor();
  await code.insertAt('decay.bcsl', 1, 24, '3*');
  await lens('1 change since the last commit').click();
  await says(result(), /line\s1,\sdecay:\s1\sreaction\sruns\sat\s3\stimes/);
  await code.screenshot('changes');
  await code.command('File: Save All Files');
  await code.page.locator('.tab:not(.dirty)', { hasText: 'decay.bcsl' }).first().waitFor();
  await retry(() => git('commit', '--quiet', '--all', '--message', 'Faster'));
  await lens('Same model as the last commit').waitFor();
  await says(result(), /last\scommit:\ssame/);
});

test('the plot shows the curves of the last commit', async () => {
  await code.open('decay.bcsl');
  await code.insertAt('decay.bcsl', 3, 1, '1');
  await code.command('BCSL: Simulate');
  await says(code.panel.locator('.entry', { hasText: 'left' }).locator('.value'), /5\.4/);
  const picture = () => code.panel.locator('#chart canvas').evaluate(canvas => canvas.toDataURL());
  const alone = await picture();
  await code.panel.getByRole('checkbox', { name: 'Last commit' }).check();
  await says(code.panel.locator('#notes'), /faint curves are those of the last commit/);
  await retry(async () => assert.notEqual(await picture(), alone));
});

test('another file can be compared with', async () => {
  await code.open('decay.bcsl');
  await retry(async wait => {
    await code.page.keyboard.press('Escape');
    await code.command('BCSL: Compare with...');
    await code.page.getByRole('button', { name: 'Compare', exact: true }).waitFor(wait);
    await code.input.fill(path.join(editor.workspace, 'kept/older.bcsl'));
    await code.input.press('Enter');
    await result().waitFor(wait);
  });
  await says(result(), /older\.bcsl:\sdifferent.*5\s→\s110/);
});

test('a file that git does not have gets no lens, and a species has its equation', async () => {
  await code.open('loose.bcsl');
  await lens('Simulate').waitFor();
  const hover = await code.hoverOver(code.lines('10 A::c').getByText('A', { exact: true }), 'differential equation');
  assert.equal(await lens('commit').count(), 0);
  await code.screenshot('equation');
  await hover.getByRole('link', { name: 'line 1' }).click();
  await code.cursorAt(1, 1).waitFor();
});
