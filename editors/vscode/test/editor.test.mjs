// The extension as a new user meets it. With SCREENSHOTS naming a folder, each test leaves a picture there.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { after, afterEach, before, test } from 'node:test';
import { setTimeout as pause } from 'node:timers/promises';
import { startEditor } from './rig.mjs';

const FILES = {
  'endless.txt': `#! rules\n${'=> A::c\n'.repeat(5000)}`,
  'large.bcsl': Array.from({ length: 200 }, (_, i) => `A${i}::c + A${i + 1}::c <=> A${i}.A${i + 1}::c\n`).join(''),
  'notes.md': '```bcsl\nK(S{u})::cyt => K(S{p})::cyt\n```\n',
};
let editor;
let page;

before(async () => {
  editor = await startEditor(FILES);
  page = editor.page;
  await command('View: Close Primary Side Bar');
});
after(() => editor?.stop());
afterEach(async ({ name }) => {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name.replace(/\W+/g, '-')}.png`) });
  await page.keyboard.press('Escape');
});

/** For what shows only once the editor has caught up: does `action` until `outcome` holds. */
async function until(outcome, action) {
  for (let attempt = 0; attempt < 60; attempt++) {
    await action?.();
    await pause(500 + 50 * attempt);
    if (await outcome()) return;
  }
  assert.fail(`never held: ${outcome}`);
}

async function pick(typed, shown = typed) {
  const row = page.locator('.quick-input-list .monaco-list-row', { hasText: shown }).first();
  await until(() => row.isVisible(), async () => {
    await page.locator('.command-center-center').first().click({ timeout: 2000 }).catch(() => {});
    await page.locator('.quick-input-box input').fill(typed);
  });
  await row.click();
}

const command = title => pick(`>${title}`, title);
const lines = words => page.locator('.view-line', { hasText: words });
const graph = () => page.frameLocator('iframe.webview.ready').frameLocator('#active-frame');

async function open(name) {
  await command('View: Close Editors in Other Groups');
  await pick(name);
  await page.locator('.tab.active', { hasText: name }).first().waitFor();
}

const goTo = (line, column = 1) => pick(`:${line}:${column}`, `Go to line ${line}`);

async function answer(text) {
  await page.locator('.quick-input-message', { hasText: /complex|copies/ }).waitFor();
  await page.locator('.quick-input-box input').fill(text);
  await page.keyboard.press('Enter');
}

async function hoverOver(target, words) {
  const hover = page.locator('.monaco-hover:visible', { hasText: words });
  await target.waitFor({ state: 'attached' });
  await until(() => hover.isVisible(), async () => {
    const box = await target.boundingBox();
    await page.mouse.move(5, 400);
    if (box) await page.mouse.move(box.x + box.width / 2, box.y + box.height / 2, { steps: 3 });
  });
  return hover;
}

test('a diagnostic with its explanation', async () => {
  await open('mistakes.bcsl');
  const hover = await hoverOver(lines('Kinase(S{p})::cty').getByText('cty'), 'did you mean `cyt`');
  await hover.getByText('unreachable-agent').click();
  await lines('A reactant never occurs').waitFor();
});

test('a hover with reactions', async () => {
  await command('View: Close Editor');
  await open('fgf.bcsl');
  await goTo(52);
  const hover = await hoverOver(lines('erk_act_thr').getByText('=>'), 'This rule has 8 reactions, of which');
  const colours = await hover.locator('.monaco-tokenized-source span').evaluateAll(spans => new Set(spans.map(span => span.className)).size);
  assert.ok(colours > 3, 'the reactions are coloured');
});

test('all reactions, from the link in the hover', async () => {
  const hover = await hoverOver(lines('erk_act_thr').getByText('=>'), 'Show all reactions');
  await hover.getByText('Show all reactions').dispatchEvent('click');
  await lines('// 8 reactions').waitFor();
});

test('an applied desugaring', async () => {
  await open('tour.bcsl');
  await goTo(14);
  await command('Refactor...');
  const action = page.locator('.action-widget .monaco-list-row', { hasText: 'Desugar locations' });
  await action.hover({ force: true });
  await action.click({ force: true });
  await lines('prime ~ Ligand.Rec(Y{u}).Ligand.Rec::mem').waitFor();
  await command('File: Revert File');
});

test('the desugared, reduced and exported model, and the state space', async () => {
  for (const [title, words] of [['Show Desugared Model', 'bind_bw ~'], ['Show Reduced Model', 'Msg{_}::cyt => Msg{_}::nuc'], ['Explore State Space', '260 states']]) {
    await command(`BCSL: ${title}`);
    if (title.startsWith('Explore')) await answer('');
    await lines(words).waitFor();
  }
  await command('BCSL: Export for eBCSgen');
  await lines('bind_fw ~ Ligand()::mem').waitFor();
  await page.locator('.notification-toast', { hasText: 'comments are left out' }).waitFor();
  await command('View: Revert and Close Editor');
  await command('Notifications: Clear All Notifications');
});

test('a path whose steps jump to their rules', async () => {
  await command('BCSL: Check Reachability');
  await answer('Msg{on}::nuc');
  await lines('A shortest path has 6 steps').waitFor();
  await page.locator('.detected-link', { hasText: '21' }).click({ modifiers: ['ControlOrMeta'] });
  await page.locator('.statusbar-item', { hasText: 'Ln 21, Col 1' }).waitFor();
});

test('a drawn graph', async () => {
  await open('fgf.bcsl');
  await command('BCSL: Show Rule Graph');
  await graph().locator('.agent').first().waitFor();
  assert.deepEqual(await Promise.all(['.agent', '.rule', '.grey'].map(kind => graph().locator(kind).count())), [14, 48, 0]);
  await graph().locator('.rule', { hasText: 'mkp_bind' }).click();
  await page.locator('.statusbar-item', { hasText: 'Ln 64, Col 1' }).waitFor();
  await page.keyboard.type('// ');
  await until(async () => (await graph().locator('.rule.grey').count()) === 3);
});

test('the graph follows the theme and is saved', async () => {
  const fill = () => graph().locator('.rule rect').first().getAttribute('fill');
  const light = await fill();
  await command('Preferences: Toggle between Light/Dark Themes');
  await until(async () => (await fill()) !== light);
  for (const [format, start] of [['svg', '<svg'], ['png', '\x89PNG']]) {
    const file = path.join(editor.workspace, `fgf.${format}`);
    await graph().locator(`#${format}`).click();
    await until(async () => (await page.locator('.quick-input-box input').inputValue()) === file);
    await page.getByRole('button', { name: 'OK', exact: true }).click();
    await until(() => existsSync(file) && readFileSync(file, 'latin1').startsWith(start));
  }
});

test('a large graph has its focus on the cursor', async () => {
  await command('View: Focus First Editor Group');
  await command('File: Revert File');
  await open('large.bcsl');
  await command('BCSL: Show Rule Graph');
  await goTo(100, 2);
  await graph().locator('#note', { hasText: 'the rules of A99' }).waitFor();
  assert.equal(await graph().locator('.agent').count(), 3);
});

test('a file known by its first line, whose search is cancelled', async () => {
  await open('endless.txt');
  await command('BCSL: Explore State Space');
  await answer('');
  const toast = page.locator('.notification-toast', { hasText: /Exploring the state space.*\d states/ });
  await toast.getByRole('button', { name: 'Cancel' }).click();
  await toast.waitFor({ state: 'hidden' });
  await command('View: Close Editor');
  assert.equal(await page.locator('.notification-toast').count(), 0);
});

test('a Markdown fence is coloured', async () => {
  await open('notes.md');
  await until(async () => (await lines('K(S{u})').locator('span span').evaluateAll(spans => new Set(spans.map(span => span.className)).size)) > 3);
});

async function configure(settings) {
  await command('Preferences: Open Workspace Settings (JSON)');
  await page.locator('.tab.active', { hasText: 'settings.json' }).waitFor();
  await page.keyboard.press('ControlOrMeta+a');
  await page.keyboard.press('Delete');
  await page.keyboard.insertText(JSON.stringify(settings));
  await page.keyboard.press('ControlOrMeta+s');
}

const status = words => page.locator(`.statusbar-item[aria-label*="${words}"]`);

test('settings reach the server, and a wrong path says what to do', async () => {
  await open('mistakes.bcsl');
  await configure({ 'bcsl.severity': { 'rule-no-change': 'error' } });
  await status('Errors: 1').waitFor();
  await configure({ 'bcsl.server.path': '/no/such/bcsl' });
  await page.locator('.notification-toast', { hasText: 'names no program' }).waitFor();
  await configure({});
  await status('Warnings: 6').waitFor();
  await command('BCSL: Restart Server');
  await status('is running').waitFor();
});

test('an untrusted workspace does not choose the server', async () => {
  await editor.stop();
  editor = undefined;
  editor = await startEditor({ '.vscode/settings.json': '{"bcsl.server.path": "/no/such/bcsl"}' }, { trusted: false });
  page = editor.page;
  await page.getByRole('treeitem', { name: 'mistakes.bcsl' }).click();
  await status('Restricted Mode').waitFor();
  await status('Warnings: 6').waitFor();
});
