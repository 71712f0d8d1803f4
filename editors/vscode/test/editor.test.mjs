// The extension as a new user meets it. With SCREENSHOTS naming a folder, each test leaves a picture there.
import assert from 'node:assert/strict';
import { chmodSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, afterEach, before, test } from 'node:test';
import { startEditor } from './rig.mjs';
import { retry, Workbench } from './workbench.mjs';

const FILES = {
  'endless.txt': `#! rules\n${Array.from({ length: 50 }, (_, i) => `=> A::c\nA::c => A::c + A::c // ${i}\n`).join('').repeat(20)}`,
  'large.bcsl': Array.from({ length: 200 }, (_, i) => `A${i}::c + A${i + 1}::c <=> A${i}.A${i + 1}::c\n`).join(''),
  'empty.bcsl': '',
  'run #2/nested.bcsl': 'A::cyt => A::nuc\n',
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
  await code.screenshot(name);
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

const arrowOf = label => code.lines(label).getByText('=>');

test('a hover shows six reactions of a hexamer without scrolling or wrapping', async () => {
  await code.command('View: Close Editor');
  await code.open('kaic_clock.bcsl');
  await code.goTo(18);
  await retry(async () => {
    const hover = await code.hoverOver(arrowOf('thr_off'), '112 reactions');
    const list = hover.locator('.monaco-tokenized-source').first();
    assert.ok((await countColours(list.locator('span'))) > 3, 'the reactions are coloured');
    const rows = await list.getByText('p→u').evaluateAll(changes => changes.slice(0, 6).map(change => change.getBoundingClientRect().toJSON()));
    const box = await hover.boundingBox();
    assert.ok(rows[5].bottom <= box.y + box.height, 'the sixth is in view');
    assert.ok(rows[5].top - rows[0].top < 5.5 * (rows[1].top - rows[0].top), 'each takes one row');
  });
});

async function followLink(target) {
  await retry(async wait => {
    const hover = await code.hoverOver(target, 'Show all reactions');
    await hover.getByText('Show all reactions').dispatchEvent('click', {}, wait);
  });
}

test('all reactions, from the link in the hover, and folded', async () => {
  await followLink(arrowOf('thr_off'));
  await code.lines('// 112 reactions').waitFor();
  await code.page.getByRole('button', { name: 'Fold repeats and mark changes' }).click();
  await code.lines('T{p→u}).KaiC(S{p}, T{p})×5::cyt').waitFor();
});

test('the link works under a folder with # in its name', async () => {
  await code.open('nested.bcsl');
  await followLink(arrowOf('A::cyt'));
  await code.lines('A()::cyt => A()::nuc').waitFor();
});

test('a model that is typed is exactly that text', async () => {
  const lines = ['#! rules', 'on ~ Kin(S{u})::cyt => Kin(S{p})::cyt @ k*[Kin(S{u})::cyt]', 'Kin::cyt =>', 'Kin(S{p})::cyt => Kin(S{p})::nuc'];
  const text = [...lines, '=> Kin(S{u})::cyt @ k', '#! inits', '2 Kin(S{u})::cyt', '#! definitions', 'k = 0.5'].map(line => `${line}\n`);
  await code.open('empty.bcsl');
  for (const line of text) {
    await code.page.keyboard.type(line.trimEnd(), { delay: 90 });
    // Long enough for a list of completions to open.
    await code.page.waitForTimeout(700);
    await code.page.keyboard.press('Enter');
  }
  await code.page.keyboard.press('ControlOrMeta+s');
  await retry(() => assert.equal(readFileSync(path.join(editor.workspace, 'empty.bcsl'), 'utf8'), text.join('')));
});

/** An alias, a structure, a site, a state and a compartment. */
async function checkColoursDiffer() {
  const colourOf = word => code.lines('thr_on').getByText(word, { exact: true }).first().evaluate(span => span.ownerDocument.defaultView.getComputedStyle(span).color);
  await retry(async () => assert.equal(new Set(await Promise.all(['DayRing', 'KaiC', 'S', 'u', 'cyt'].map(colourOf))).size, 5));
}

test('each part of a complex has its own colour in both themes', async () => {
  await code.open('kaic_clock.bcsl');
  for (const theme of ['vs-dark', 'vs']) {
    await code.command('Preferences: Toggle between Light/Dark Themes');
    await code.page.locator(`.monaco-workbench.${theme}`).waitFor();
    await checkColoursDiffer();
  }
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
  await code.lines('bind_fw ~ Ligand()::mem').first().waitFor();
  await code.command('View: Revert and Close Editor');
  await code.command('Notifications: Clear All Notifications');
});

test('a path whose steps jump to their rules', async () => {
  await code.command('BCSL: Check Reachability');
  await code.answer('Which complex', 'Mgs{on}::nuc');
  await code.page.locator('.quick-input-message', { hasText: 'did you mean `Msg`' }).waitFor();
  assert.equal(await code.input.inputValue(), 'Mgs{on}::nuc');
  await code.answer('did you mean', 'Msg{on}::nuc');
  await code.lines('A shortest path has 6 steps').waitFor();
  await retry(async wait => {
    await code.page.locator('.detected-link', { hasText: '23' }).click({ modifiers: ['ControlOrMeta'], ...wait });
    await code.cursorAt(23, 1).waitFor(wait);
  });
});

test('a drawn graph', async () => {
  await code.open('fgf.bcsl');
  await code.command('BCSL: Show Rule Graph');
  await code.panel.locator('.agent').first().waitFor();
  assert.deepEqual(await Promise.all(['.agent', '.rule', '.grey'].map(kind => code.panel.locator(kind).count())), [14, 48, 0]);
  await retry(async wait => {
    await code.panel.locator('.rule', { hasText: 'mkp_bind' }).click(wait);
    await code.cursorAt(64, 1).waitFor(wait);
    await code.focusedEditor('fgf.bcsl').waitFor(wait);
  });
  await code.page.keyboard.insertText('// ');
  await retry(async () => assert.equal(await code.panel.locator('.rule.grey').count(), 3));
});

const places = () => code.panel.locator('.node').evaluateAll(nodes => Object.fromEntries(nodes.map(node => [node.lastChild.textContent, node.getAttribute('transform')])));

test('the edges of the graph go around the boxes', async () => {
  const crossed = await code.panel.locator('#canvas').evaluate(canvas => {
    const boxes = [...canvas.querySelectorAll('.node')].map(node => ({ ...node.__data__ }));
    return [...canvas.querySelectorAll('.edge')].filter(edge => {
      const line = edge.firstChild;
      const points = Array.from({ length: 50 }, (_, i) => line.getPointAtLength((line.getTotalLength() * i) / 50));
      const others = boxes.filter(box => !edge.dataset.ends.split(' ').includes(box.id));
      return others.some(box => points.some(({ x, y }) => Math.abs(x - box.x) < box.width / 2 - 1 && Math.abs(y - box.y) < box.height / 2 - 1));
    }).length;
  });
  assert.equal(crossed, 0);
});

test('a node is highlighted and dragged, and a new rule leaves the others where they were', async () => {
  const before = await places();
  await code.panel.locator('.agent', { hasText: 'SHP' }).hover();
  await retry(async () => assert.deepEqual([await code.panel.locator('.node.near').count(), await code.panel.locator('.edge.near').count()], [4, 3]));
  const box = await code.panel.locator('.agent', { hasText: 'SHP' }).boundingBox();
  await code.page.mouse.down();
  await code.page.mouse.move(box.x + 30, box.y - 25, { steps: 4 });
  await code.page.mouse.up();
  const dragged = await places();
  assert.notEqual(dragged.SHP, before.SHP);
  await code.command('View: Focus First Editor Group');
  await code.goTo(23);
  await code.page.keyboard.insertText('extra ~ SHP::cyt + New::cyt => SHP.New::cyt\n');
  await code.panel.locator('.rule', { hasText: 'extra' }).waitFor();
  const { extra, New, ...others } = await places();
  assert.deepEqual([others, typeof extra, typeof New], [dragged, 'string', 'string']);
  await code.panel.locator('.agent', { hasText: 'Raf' }).hover();
});

test('the graph follows the theme and is saved', async () => {
  const fill = () => code.panel.locator('.rule rect').first().getAttribute('fill');
  const light = await fill();
  await code.command('Preferences: Toggle between Light/Dark Themes');
  await retry(async () => assert.notEqual(await fill(), light));
  for (const [format, signature] of [['svg', /^<svg/], ['png', /^\x89PNG/]]) {
    assert.match(await code.saveFromPanel(`#${format}`, `fgf.${format}`), signature);
  }
});

test('a large graph has its focus on the cursor', async () => {
  await code.open('fgf.bcsl');
  await code.command('File: Revert File');
  await code.open('large.bcsl');
  await code.command('BCSL: Show Rule Graph');
  await code.goTo(100, 2);
  await code.panel.locator('#note', { hasText: 'the rules of A99' }).waitFor();
  assert.equal(await code.panel.locator('.agent').count(), 3);
});

test('a file known by its first line, whose search is cancelled', async () => {
  await code.open('endless.txt');
  await code.page.locator('#status\\.editor\\.mode', { hasText: 'BCSL' }).waitFor();
  await code.command('BCSL: Explore State Space');
  await code.answer('how many copies', '');
  const toast = code.toast(/Exploring the state space.*\d states/);
  await toast.getByRole('button', { name: 'Cancel' }).click();
  await toast.waitFor({ state: 'hidden' });
  await code.command('Change Language Mode');
  await code.pick('Plain Text', /^Plain Text/);
  const mode = code.page.locator('#status\\.editor\\.mode');
  await mode.getByText('Plain Text').waitFor();
  await code.page.waitForTimeout(1000);
  assert.match(await mode.innerText(), /Plain Text/);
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

test('git is not run in an untrusted workspace', async () => {
  const git = path.join(editor.pathFolder, 'git');
  writeFileSync(git, '#!/bin/sh\ncase "$*" in *rev-parse*--verify*) echo "$@" >>"$0.log" ;; esac\nexit 1\n');
  chmodSync(git, 0o755);
  await code.open('tour.bcsl');
  await retry(async wait => {
    await code.page.keyboard.press('Escape');
    await code.command('BCSL: Compare with the Last Commit');
    await code.page.getByText(/git\sis\snot\srun/).first().waitFor(wait);
  });
  assert.equal(existsSync(`${git}.log`), false);
});
