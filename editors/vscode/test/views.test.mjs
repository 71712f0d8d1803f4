// The plot panel's views, and fits, as a new user meets them.
import assert from 'node:assert/strict';
import { after, afterEach, before, test } from 'node:test';
import { startEditor } from './rig.mjs';
import { retry, says, Workbench } from './workbench.mjs';

const steps = Array.from({ length: 60 }, (_, number) => number);
const FILES = {
  'chain.bcsl': [
    ...steps.map(number => `S${number}::c => S${number + 1}::c @ mass(k${number})`),
    '#! inits\n100 S0::c\n#! definitions',
    ...steps.map(number => `k${number} = 0.5`),
    '#! observables',
    ...steps.map(number => `step${number}: S${number}::c`),
  ].join('\n'),
  'back.bcsl': 'move ~ A::c <=> A::d @ mass(0.01) | mass(0.03)\n=> B::c @ 7\n#! inits\n100 A::d\n',
  'treated.bcsl': '#! scenarios\nfast: k = 3\nstill: without make\n#! rules\nmake ~ => A::c @ k\n#! definitions\nk = 1\n#! observables\na: A::c\n',
  'turnover.bcsl': '=> A::c @ s\nA::c => @ mass(kd)\n#! definitions\ns = 1\nkd = 1\n#! observables\na: A::c\n#! scenarios\nfast: kd = 4\n',
  'gels/bcsl.toml': '[fit]\ndata = "gels.csv"\nfree = "k,v"\nrelative = "gel"\nstarts = 2\n',
  'gels/gels.csv': 'time,gel,a\n0,x,10.1\n1,x,6\n2,x,3.7\n4,x,1.3\n0,y,99\n1,y,61\n2,y,36\n4,y,14\n',
  'gels/decay.bcsl': 'A::c => @ mass(k)\nmake ~ => A::c @ v\n#! inits\n1 A::c\n#! definitions\nk = 1\nv = 0.1\n#! observables\na: A::c\n#! scenarios\nclosed: without make\n',
  'configured/bcsl.toml': '[fit]\ndata = "line.csv"\nfree = "k=1..9"\n',
  'configured/line.csv': 'time;a;a sd\n1;2,0;1\n2;4,0;1\n',
  'configured/line.bcsl': '=> A::c @ k\n#! definitions\nk = 1\n#! observables\na: A::c\n',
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

const shows = (name, value) => says(code.panel.locator('.entry', { hasText: name }).locator('.value'), value);
const choose = name => code.panel.getByRole('tab', { name }).click();

async function plot(name) {
  await code.command('View: Close All Editors');
  await code.open(name);
  await code.command('BCSL: Simulate');
  await code.panel.locator('.entry').first().waitFor();
}

async function enter(id, text) {
  await code.panel.locator(id).fill(text);
  await code.panel.locator(id).press('Enter');
}

/** They are drawn by style rules, and are no part of a line's text. */
const inlays = () => code.page.locator('.view-line [class*="ced-"]').evaluateAll(all => all.map(one => one.ownerDocument.defaultView.getComputedStyle(one, '::before').content).join());

test('a switch has two branches, which follow a slider', async () => {
  await plot('switch.bcsl');
  await code.panel.locator('#from-steady').check();
  await choose('Dose–response');
  await code.panel.locator('#notes', { hasText: 'dashed' }).waitFor();
  await enter('#highest', '0.12');
  await shows('protein', /^1.626$/);
  await code.screenshot('dose');
  await code.panel.getByRole('slider', { name: 'gain' }).fill('-2');
  await shows('protein', /^0.2317$/);
  await code.panel.locator('#notes', { hasText: 'dashed' }).waitFor({ state: 'hidden' });
  await code.panel.getByRole('button', { name: 'Reset' }).click();
  await code.panel.locator('#measure').selectOption('area');
  await shows('protein', /^141.2$/);
});

test('sensitivities are sorted bars that lead to the definitions, and follow typing', async () => {
  await choose('Sensitivity');
  await code.panel.locator('#moment').selectOption('steady');
  await says(code.panel.locator('.bar').first(), /^kd-0.14/);
  await code.screenshot('sensitivity');
  await code.panel.locator('.bar', { hasText: 'gain' }).click();
  await code.cursorAt(14, 1).waitFor();
  await code.insertAt('switch.bcsl', 14, 8, '0*');
  await says(code.panel.locator('.bar', { hasText: 'signal' }), /\+0.07692$/);
  await code.command('File: Revert File');
});

test('the pointer shows the fluxes in the text, until that is switched off or the text is newer', async () => {
  await plot('back.bcsl');
  const pointAt = x => retry(async wait => {
    await code.panel.locator('.u-over').hover({ position: { x: x + 1, y: 60 }, ...wait });
    await code.panel.locator('.u-over').hover({ position: { x, y: 60 }, ...wait });
    assert.match(await inlays(), x < 50 ? /██░░░ ← 2\.\d.*█████ 7/ : /░░░░░ ← 0\.[1-6].*█████ 7/);
  });
  await pointAt(3);
  await code.screenshot('inlays');
  await pointAt(330);
  await code.insertAt('back.bcsl', 2, 11, '(');
  await code.panel.locator('main.is-outdated').waitFor();
  await code.panel.locator('.u-over').hover({ position: { x: 3, y: 60 } });
  assert.equal(await inlays(), '');
  await code.command('File: Revert File');
  await pointAt(3);
  await code.panel.locator('#inlays').uncheck();
  await choose('Fluxes');
  await shows('line 2', /^7$/);
  await code.panel.locator('.u-over').hover({ position: { x: 3, y: 60 } });
  await shows('move_bw', /^2.9/);
  assert.equal(await inlays(), '');
});

test('of sixty curves a few are drawn, and the others are found', async () => {
  await plot('chain.bcsl');
  await says(code.panel.locator('#hidden'), /^53 of 60/);
  assert.ok((await code.panel.locator('#chart').boundingBox()).height > 250);
  await code.panel.locator('#filter').fill('step4');
  await says(code.panel.locator('#hidden'), /^49 of 60/);
  await code.panel.locator('#scaled').check();
  await code.screenshot('sixty');
  await code.panel.locator('.entry', { hasText: 'step42' }).getByText('only').click();
  await says(code.panel.locator('#hidden'), /^59 of 60/);
  await retry(async wait => {
    const chart = code.panel.locator('.u-over');
    const y = (await chart.boundingBox()).height - 10;
    for (const x of [40, 41]) await chart.hover({ position: { x, y }, ...wait });
    await code.panel.locator('.is-pointed-at', { hasText: 'step42' }).waitFor(wait);
  });
  await code.panel.locator('#search').fill('k17');
  assert.equal(await code.panel.locator('.slider').count(), 1);
});

test('the misfit follows a slider, and a fit is written as one edit', async () => {
  await plot('uptake.bcsl');
  const misfit = code.panel.locator('#misfit');
  await enter('#table', 'uptak.csv');
  await says(misfit, /no such file/);
  await enter('#table', 'uptake.csv');
  await says(misfit, /^Misfit \d+.* for 20 points/);
  await code.panel.locator('#experiment').selectOption('dose = 10');
  await shows('At time', /^8 h$/);
  await code.panel.getByRole('slider', { name: 'k', exact: true }).fill('0.4');
  await says(misfit, /better by/);
  for (const name of ['k', 'kd']) await code.panel.getByRole('checkbox', { name: `Estimate ${name}`, exact: true }).check();
  await code.panel.locator('#fit').click();
  await says(code.panel.locator('figure').first(), /^k = 1\.[23].* to /);
  await says(code.panel.locator('#outcome'), /of 20 starts reached/);
  await code.screenshot('fitted');
  await code.panel.locator('#keep').click();
  await code.lines(/kd\s=\s0\.[34]\d{3}/).waitFor();
  await code.command('View: Focus First Editor Group');
  await code.command('Undo');
  await code.lines(/^k\s=\s0.5$/).waitFor();
  await code.lines(/^kd\s=\s0.1$/).waitFor();
  await says(misfit, /^Misfit 119.5/);
});

test('the settings name the table, and the misfit follows typing', async () => {
  await plot('line.bcsl');
  await says(code.panel.locator('#misfit'), /χ² 5 for 2 points/);
  assert.ok(await code.panel.getByRole('checkbox', { name: 'Estimate k' }).isChecked());
  await code.insertAt('line.bcsl', 1, 11, '3*');
  await code.page.keyboard.insertText('0.5*');
  await says(code.panel.locator('#misfit'), /χ² 1.25 for/);
  await code.command('File: Revert File');
});

test('a lens shows a scenario against base, and ticks add others', async () => {
  await code.command('View: Close All Editors');
  await code.open('treated.bcsl');
  await code.page.getByRole('button', { name: 'Plot against base' }).first().click();
  await shows('a (base)', /^100$/);
  await shows('a (fast)', /^300$/);
  await code.panel.locator('#scenario-still').check();
  await shows('a (still)', /^0$/);
  await code.panel.locator('#scenario-base').uncheck();
  await code.panel.locator('#scenario-still').uncheck();
  await retry(async () => assert.equal(await code.panel.locator('.entry', { hasText: '(' }).count(), 0));
  await shows(/^\s*a/, /^300$/);
  await code.panel.locator('#scenario-base').check();
  await shows('a (base)', /^100$/);
  await says(code.panel.locator('.slider small'), /set by a scenario/);
  assert.equal(await code.panel.getByLabel('Value of k').inputValue(), '');
});

test('several scenarios stand together in the other views too', async () => {
  await plot('turnover.bcsl');
  await code.panel.locator('#scenario-base').check();
  await code.panel.locator('#scenario-fast').check();
  await choose('Dose–response');
  await shows('a (base)', /^100$/);
  await shows('a (fast)', /^25$/);
  await code.screenshot('doses of scenarios');
  await choose('Sensitivity');
  await code.panel.locator('#observable').selectOption('a (fast)');
  await says(code.panel.locator('.bar', { hasText: 'kd' }), /-0.25$/);
});

test('a study has a figure of its own, and a fit adds bands and a ranking', async () => {
  await plot('decay.bcsl');
  const figure = async () => decodeURIComponent(await code.panel.locator('#study img').getAttribute('src'));
  await says(code.panel.locator('#study figcaption'), /the present values/);
  assert.doesNotMatch(await figure(), /<polygon/);
  await code.panel.locator('#band').check();
  await enter('#compare', 'base, closed');
  await code.panel.locator('#fit').click();
  await says(code.panel.locator('#study figcaption'), /the best fit under closed/);
  assert.deepEqual(await code.panel.locator('#ranking td:first-child').allTextContents(), ['closed', 'base']);
  assert.match(await figure(), /<polygon/);
  await retry(async () => assert.ok(await code.panel.locator('#study img').evaluate(image => image.naturalWidth > 0)));
});
