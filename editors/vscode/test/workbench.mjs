// What a user does in VS Code. The editor takes and drops the focus in its own time, and a key or a click that
// comes too early is lost, so each gesture checks its effect and is repeated until it has it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';

const PATIENCE_MS = 90_000;
const SHORT_WAIT_MS = 1000;

/** Runs `attempt` until it does not throw. It gets a timeout for its waits, which grows for a busy machine. */
export async function retry(attempt) {
  const deadline = Date.now() + PATIENCE_MS;
  for (let count = 1; ; count++) {
    try {
      return await attempt({ timeout: SHORT_WAIT_MS * Math.min(count + 1, 10) });
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await pause(100 * Math.min(count, 10));
    }
  }
}

export const says = (locator, words) => retry(async wait => assert.match(await locator.textContent(wait), words));

const exactly = text => new RegExp(`^${text.replace(/[^\w\s]/g, '\\$&')}$`);

export class Workbench {
  constructor(page, workspace) {
    this.page = page;
    this.workspace = workspace;
    this.input = page.locator('.quick-input-box input');
    this.panel = page.frameLocator('iframe.webview.ready').frameLocator('#active-frame');
  }

  lines(words) {
    return this.page.locator('.view-line', { hasText: words });
  }

  status(words) {
    return this.page.locator(`.statusbar-item[aria-label*="${words}"]`);
  }

  toast(words) {
    return this.page.locator('.notification-toast', { hasText: words });
  }

  focusedEditor(name) {
    return this.page.locator(`.monaco-editor.focused[data-uri$="/${name.replaceAll("'", '%27')}"]`);
  }

  cursorAt(line, column) {
    return this.page.locator('.statusbar-item', { hasText: `Ln ${line}, Col ${column}` });
  }

  async pick(typed, label) {
    await retry(async wait => {
      if (!(await this.input.isVisible())) await this.page.locator('.command-center-center').first().click(wait);
      await this.input.fill(typed, wait);
      await this.page.locator('.quick-input-list .label-name', { hasText: label }).first().click(wait);
    });
  }

  command(title) {
    return this.pick(`>${title}`, exactly(title));
  }

  async open(name) {
    await this.command('View: Focus First Editor Group');
    await this.command('View: Close Editors in Other Groups');
    await retry(async wait => {
      await this.pick(name, exactly(name));
      await this.focusedEditor(name).waitFor(wait);
    });
  }

  async goTo(line, column = 1) {
    await retry(async wait => {
      await this.pick(`:${line}:${column}`, `Go to line ${line}`);
      await this.cursorAt(line, column).waitFor(wait);
    });
  }

  async answer(question, text) {
    await this.page.locator('.quick-input-message', { hasText: question }).waitFor();
    await this.input.fill(text);
    await this.input.press('Enter');
  }

  async hoverOver(target, words) {
    const hover = this.page.locator('.monaco-hover:visible', { hasText: words });
    await retry(async wait => {
      const box = await target.boundingBox(wait);
      await this.page.mouse.move(5, 400);
      await this.page.mouse.move(box.x + box.width / 2, box.y + box.height / 2, { steps: 3 });
      await hover.waitFor(wait);
    });
    return hover;
  }

  /** Clicks a panel's button that saves, accepts the name, and gives the file's text. */
  async saveFromPanel(button, name) {
    const file = path.join(this.workspace, name);
    await retry(async wait => {
      if (!(await this.input.isVisible())) await this.panel.locator(button).click(wait);
      await this.input.waitFor(wait);
      if ((await this.input.inputValue()) !== file) throw new Error(`the name is not ${file}`);
      await this.page.getByRole('button', { name: 'OK', exact: true }).click(wait);
      await this.input.waitFor({ state: 'hidden', ...wait });
    });
    return retry(() => readFileSync(file, name.endsWith('.png') ? 'latin1' : 'utf8') || Promise.reject(new Error('it is empty')));
  }

  async copyCommand() {
    await this.page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    await retry(async wait => {
      await this.panel.locator('#copy').click(wait);
      await this.toast('The command is copied').waitFor(wait);
    });
    const command = await this.page.evaluate('navigator.clipboard.readText()');
    await this.command('Notifications: Clear All Notifications');
    return command;
  }

  async insertAt(name, line, column, text) {
    await this.command('View: Focus First Editor Group');
    await this.goTo(line, column);
    await this.focusedEditor(name).waitFor();
    await this.page.keyboard.insertText(text);
  }

  async screenshot(name) {
    if (process.env.SCREENSHOTS) await this.page.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name.replace(/\W+/g, '-')}.png`) });
  }

  async refactor(title) {
    const action = this.page.locator('.action-widget .monaco-list-row', { hasText: title });
    await retry(async wait => {
      await this.page.keyboard.press('Escape');
      await this.command('Refactor...');
      // The menu ignores a click until the mouse has moved over it.
      await action.hover({ force: true, ...wait });
      await action.click({ force: true, ...wait });
    });
  }

  /** Types the workspace's settings. What was saved is read back, since the file may load after the first keys. */
  async configure(settings) {
    const text = JSON.stringify(settings);
    const saved = () => readFileSync(path.join(this.workspace, '.vscode/settings.json'), 'utf8');
    await retry(async wait => {
      await this.command('Preferences: Open Workspace Settings (JSON)');
      await this.focusedEditor('settings.json').waitFor(wait);
      await this.page.keyboard.press('ControlOrMeta+a');
      await this.page.keyboard.press('Delete');
      await this.page.keyboard.insertText(text);
      await this.page.keyboard.press('ControlOrMeta+s');
      await this.page.locator('.tab.active:not(.dirty)', { hasText: 'settings.json' }).waitFor(wait);
      if (saved() !== text) throw new Error(`the settings were saved as ${saved()}`);
    });
  }
}
