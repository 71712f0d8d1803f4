// Real VS Code, with the packaged extension installed: code-server on loopback, in Chromium.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { chromium } from 'playwright-core';

const SETTINGS = {
  'telemetry.telemetryLevel': 'off',
  'update.mode': 'none',
  'extensions.autoCheckUpdates': false,
  'extensions.autoUpdate': false,
  'extensions.ignoreRecommendations': true,
  'workbench.startupEditor': 'none',
  'workbench.enableExperiments': false,
  'workbench.colorTheme': 'Default Light Modern',
  'editor.minimap.enabled': false,
  'files.autoSave': 'off',
  'security.workspace.trust.startupPrompt': 'never',
  'git.enabled': false,
};
const OFFLINE = ['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-background-networking', '--disable-component-update', '--disable-sync'];

function addressOf(server) {
  return new Promise((resolve, reject) => {
    server.stdout.on('data', text => {
      const found = /listening on http:\/\/(127\.0\.0\.1:\d+)/.exec(String(text));
      if (found) resolve(found[1]);
    });
    server.on('exit', () => reject(new Error('code-server ended')));
  });
}

/** A PATH with no `bcsl` until a test puts one into `folder`. */
function pathWithoutServer(folder) {
  const others = process.env.PATH.split(path.delimiter).filter(other => !existsSync(path.join(other, 'bcsl')));
  return [folder, ...others].join(path.delimiter);
}

/** The workspace is a copy of the examples, with `files` added. */
export async function startEditor(files, { trusted } = { trusted: true }) {
  const program = process.env.CODE_SERVER;
  if (!program) throw new Error('Set CODE_SERVER to the code-server program; .ci/install-code-server installs one.');
  const home = mkdtempSync(path.join(tmpdir(), 'bcsl-vscode-'));
  const workspace = path.join(home, 'models');
  const data = path.join(home, 'data');
  const extensions = path.join(home, 'extensions');
  const pathFolder = path.join(home, 'bin');
  mkdirSync(pathFolder);
  cpSync(path.join(import.meta.dirname, '../../../examples'), workspace, { recursive: true });
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(workspace, name)), { recursive: true });
    writeFileSync(path.join(workspace, name), text);
  }
  mkdirSync(path.join(data, 'User'), { recursive: true });
  writeFileSync(path.join(data, 'User/settings.json'), JSON.stringify(SETTINGS));

  const folders = { XDG_CONFIG_HOME: home, XDG_DATA_HOME: home, XDG_CACHE_HOME: home };
  // Without VSCODE_CLI, extensions get the PATH of a login shell.
  const env = { ...process.env, ...folders, PATH: pathWithoutServer(pathFolder), VSCODE_CLI: '1', EXTENSIONS_GALLERY: '{}' };
  const options = ['--user-data-dir', data, '--extensions-dir', extensions, '--disable-telemetry', '--disable-update-check'];
  const vsix = path.join(import.meta.dirname, `../bcsl-${process.platform}-${process.arch}.vsix`);
  execFileSync(program, [...options, '--install-extension', vsix], { env });
  const installed = readdirSync(extensions, { withFileTypes: true }).find(entry => entry.isDirectory());
  const bundledServer = path.join(extensions, installed.name, 'server/bcsl');
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({ executablePath, args: OFFLINE });
  const serving = ['--auth', 'none', '--bind-addr', '127.0.0.1:0', '--disable-proxy', ...(trusted ? ['--disable-workspace-trust'] : [])];
  const server = spawn(program, [...options, ...serving], { env, detached: true, stdio: ['ignore', 'pipe', 'ignore'] });
  const stop = async () => {
    await browser.close();
    if (server.exitCode === null) await Promise.all([once(server, 'exit'), process.kill(-server.pid)]);
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  };

  try {
    const page = await browser.newPage({ viewport: { width: 1400, height: 820 } });
    page.setDefaultTimeout(60_000);
    await page.route(url => url.hostname !== '127.0.0.1', route => route.abort());
    await page.goto(`http://${await addressOf(server)}/?folder=${workspace}`);
    await page.getByRole('treeitem', { name: 'tour.bcsl' }).waitFor();
    return { page, workspace, bundledServer, pathFolder, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
