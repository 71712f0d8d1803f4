// The extension as a new user meets it. With SCREENSHOTS naming a folder, each test leaves a picture there.
import assert from 'node:assert/strict';
import { chmodSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, afterEach, before, test } from 'node:test';
import { startEditor } from './rig.mjs';
import { retry, Workbench } from './workbench.mjs';

const FILES = {
  'endless.txt': `#! rules\n${'=> A::c\n'.repeat(5000)}`,
  'large.bcsl': Array.from({ length: 200 }, (_, i) => `A${i}::c + A${i + 1}::c <=> A${i}.A${i + 1}::c\n`).join(''),
  'notes.md': '```bcsl\nK(S{u})::cyt => K(S{p})::cyt\n```\n',
};
let editor;
let code;

async function start(files, options) {
  await editor?.stop();
  editor = undefined;
  editor = await startEditor(files, options);
  code = new Workbench(editor.page, editor.workspace);
}

const countColours = spans => spans.evaluateAll(all => new Set(all.map(span => span.className)).size);

before(async () => {
  await start(FILES);
  await code.command('View: Close Primary Side Bar');
});
after(() => editor?.stop());
afterEach(async ({ name }) => {
  if (process.env.SCREENSHOTS) await code.page.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name.replace(/\W+/g, '-')}.png`) });
  await code.page.keyboard.press('Escape');
});

test('a diagnostic with its explanation', async () => {
  await code.open('mistakes.bcsl');
  await retry(async wait => {
    const hover = await code.hoverOver(code.lines('Kinase(S{p})::cty').getByText('cty'), 'did you mean `cyt`');
    await hover.getByText('misspelt-name').click(wait);
  });
  await code.lines('A rare name is one slip').waitFor();
});

test('a hover with reactions', async () => {
  await code.command('View: Close Editor');
  await code.open('fgf.bcsl');
  await code.goTo(52);
  await retry(async () => {
    const hover = await code.hoverOver(code.lines('erk_act_thr').getByText('=>'), 'This rule has 8 reactions, of which');
    assert.ok((await countColours(hover.locator('.monaco-tokenized-source span'))) > 3, 'the reactions are coloured');
  });
});

test('all reactions, from the link in the hover', async () => {
  await retry(async wait => {
    const hover = await code.hoverOver(code.lines('erk_act_thr').getByText('=>'), 'Show all reactions');
    await hover.getByText('Show all reactions').dispatchEvent('click', {}, wait);
  });
  await code.lines('// 8 reactions').waitFor();
});

test('an applied desugaring', async () => {
  await code.open('tour.bcsl');
  await code.goTo(14);
  await code.refactor('Desugar locations');
  await code.lines('prime ~ Ligand.Rec(Y{u}).Ligand.Rec::mem').waitFor();
  await code.command('File: Revert File');
  await code.page.locator('.tab.dirty').waitFor({ state: 'detached' });
});

test('the desugared, reduced and exported model, and the state space', async () => {
  for (const [title, words] of [['Show Desugared Model', 'bind_bw ~'], ['Show Reduced Model', 'Msg{_}::cyt => Msg{_}::nuc'], ['Explore State Space', '260 states']]) {
    await code.command(`BCSL: ${title}`);
    if (title.startsWith('Explore')) await code.answer('how many copies', '');
    await code.lines(words).waitFor();
  }
  await code.command('BCSL: Export for eBCSgen');
  await code.toast('comments are left out').waitFor();
  await code.lines('bind_fw ~ Ligand()::mem').waitFor();
  await code.command('View: Revert and Close Editor');
  await code.command('Notifications: Clear All Notifications');
});

test('a path whose steps jump to their rules', async () => {
  await code.command('BCSL: Check Reachability');
  await code.answer('Which complex', 'Msg{on}::nuc');
  await code.lines('A shortest path has 6 steps').waitFor();
  await retry(async wait => {
    await code.page.locator('.detected-link', { hasText: '21' }).click({ modifiers: ['ControlOrMeta'], ...wait });
    await code.cursorAt(21, 1).waitFor(wait);
  });
});

test('a drawn graph', async () => {
  await code.open('fgf.bcsl');
  await code.command('BCSL: Show Rule Graph');
  await code.graph.locator('.agent').first().waitFor();
  assert.deepEqual(await Promise.all(['.agent', '.rule', '.grey'].map(kind => code.graph.locator(kind).count())), [14, 48, 0]);
  await retry(async wait => {
    await code.graph.locator('.rule', { hasText: 'mkp_bind' }).click(wait);
    await code.cursorAt(64, 1).waitFor(wait);
    await code.focusedEditor('fgf.bcsl').waitFor(wait);
  });
  await code.page.keyboard.insertText('// ');
  await retry(async () => assert.equal(await code.graph.locator('.rule.grey').count(), 3));
});

test('the graph follows the theme and is saved', async () => {
  const fill = () => code.graph.locator('.rule rect').first().getAttribute('fill');
  const light = await fill();
  await code.command('Preferences: Toggle between Light/Dark Themes');
  await retry(async () => assert.notEqual(await fill(), light));
  for (const [format, signature] of [['svg', /^<svg/], ['png', /^\x89PNG/]]) {
    const file = path.join(editor.workspace, `fgf.${format}`);
    await retry(async wait => {
      if (!(await code.input.isVisible())) await code.graph.locator(`#${format}`).click(wait);
      await code.input.waitFor(wait);
      assert.equal(await code.input.inputValue(), file);
      await code.page.getByRole('button', { name: 'OK', exact: true }).click(wait);
      await code.input.waitFor({ state: 'hidden', ...wait });
    });
    await retry(() => assert.match(readFileSync(file, 'latin1'), signature));
  }
});

test('a large graph has its focus on the cursor', async () => {
  await code.open('fgf.bcsl');
  await code.command('File: Revert File');
  await code.open('large.bcsl');
  await code.command('BCSL: Show Rule Graph');
  await code.goTo(100, 2);
  await code.graph.locator('#note', { hasText: 'the rules of A99' }).waitFor();
  assert.equal(await code.graph.locator('.agent').count(), 3);
});

test('a file known by its first line, whose search is cancelled', async () => {
  await code.open('endless.txt');
  await code.page.locator('#status\\.editor\\.mode', { hasText: 'BCSL' }).waitFor();
  await code.command('BCSL: Explore State Space');
  await code.answer('how many copies', '');
  const toast = code.toast(/Exploring the state space.*\d states/);
  await toast.getByRole('button', { name: 'Cancel' }).click();
  await toast.waitFor({ state: 'hidden' });
  await code.command('View: Close Editor');
  assert.equal(await code.toast('BCSL:').count(), 0);
});

test('a Markdown fence is coloured', async () => {
  await code.open('notes.md');
  await retry(async () => assert.ok((await countColours(code.lines('K(S{u})').locator('span span'))) > 3));
});

test('settings reach the server, and a wrong path says what to do', async () => {
  await code.open('mistakes.bcsl');
  // A preview would close when another file opens, and its diagnostics with it.
  await code.command('View: Keep Editor');
  await code.configure({ 'bcsl.severity': { 'rule-no-change': 'error' } });
  await code.status('Errors: 1, Warnings: 4').waitFor();
  await code.configure({ 'bcsl.server.path': '/no/such/bcsl' });
  await code.status('names no program').waitFor();
  await code.toast('names no program').waitFor();
  await code.configure({});
  await code.status('Warnings: 5').waitFor();
});

test('the setting chooses the server, and a restart starts it anew', async () => {
  const wrapper = path.join(editor.workspace, 'wrapper');
  writeFileSync(wrapper, `#!/bin/sh\necho started >>"$0.log"\nexec '${editor.bundledServer}' "$@"\n`);
  chmodSync(wrapper, 0o755);
  const hasStarted = times => retry(() => assert.equal(readFileSync(`${wrapper}.log`, 'utf8'), 'started\n'.repeat(times)));
  await code.configure({ 'bcsl.server.path': wrapper });
  await hasStarted(1);
  await code.command('BCSL: Restart Server');
  await hasStarted(2);
  await code.status(`${wrapper} is running`).waitFor();
  await code.status('Warnings: 5').waitFor();
});

test('without a bundled server, the message says what to do, and one on PATH is used', async () => {
  const aside = path.join(editor.workspace, 'aside');
  const onPath = path.join(editor.pathFolder, 'bcsl');
  renameSync(editor.bundledServer, aside);
  await code.configure({});
  await code.toast('The BCSL server was not found').waitFor();
  renameSync(aside, onPath);
  await code.command('BCSL: Restart Server');
  await code.status(`${onPath} is running`).waitFor();
  await code.status('Warnings: 5').waitFor();
});

test('an untrusted workspace does not choose the server', async () => {
  await start({ '.vscode/settings.json': '{"bcsl.server.path": "/no/such/bcsl"}' }, { trusted: false });
  await code.open('mistakes.bcsl');
  await code.status('Restricted Mode').waitFor();
  await code.status('Warnings: 5').waitFor();
});
