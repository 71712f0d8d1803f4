// Prints the row of docs/performance.md for the time from a key to the redrawn plot, in real VS Code.
import { startEditor } from './rig.mjs';
import { Workbench } from './workbench.mjs';

const KEYS = 60;

const editor = await startEditor({});
try {
  const code = new Workbench(editor.page, editor.workspace);
  await code.open('oscillator.bcsl');
  await code.command('BCSL: Simulate');
  const legend = code.panel.locator('#legend');
  await legend.getByText('nuclear').waitFor();
  await code.command('View: Focus First Editor Group');
  await code.goTo(24, 10);
  await code.page.evaluate("addEventListener('keydown', () => (window.pressed = Date.now()), true)");
  const times = [];
  for (let key = 0; key < KEYS; key++) {
    // The legend is written after the curves, and the next frame shows both.
    await legend.evaluate(element => {
      const view = element.ownerDocument.defaultView;
      const before = element.textContent;
      view.drawn = new Promise(resolve => {
        const look = () => (element.textContent === before ? view.requestAnimationFrame(look) : resolve(Date.now()));
        look();
      });
    });
    await code.page.keyboard.press(key % 2 ? 'Backspace' : '9');
    const drawn = await legend.evaluate(element => element.ownerDocument.defaultView.drawn);
    times.push(drawn - (await code.page.evaluate('window.pressed')));
    await code.page.waitForTimeout(300);
  }
  times.sort((a, b) => a - b);
  const measured = `${times[KEYS / 2]} ms (median), ${times[KEYS * 0.95]} ms (95th percentile)`;
  console.log(`| key to redrawn plot in VS Code, oscillator | ${measured} |`);
} finally {
  await editor.stop();
}
