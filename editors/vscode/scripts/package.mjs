// Builds the server and the extension, and packs both into bcsl-PLATFORM.vsix.
// BCSL_TARGET names a Rust target other than this machine's own, for the same platform.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createVSIX } from '@vscode/vsce';
import { build } from 'esbuild';

process.chdir(path.join(import.meta.dirname, '..'));
for (const folder of ['dist', 'server']) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
}

const target = process.env.BCSL_TARGET ? ['--target', process.env.BCSL_TARGET] : [];
const cargo = ['build', '--release', '--locked', '--package', 'bcsl', '--message-format', 'json-render-diagnostics', ...target];
const messages = execFileSync('cargo', cargo, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
const { executable } = messages.trim().split('\n').map(line => JSON.parse(line)).find(message => message.executable);
copyFileSync(executable, path.join('server', path.basename(executable)));
copyFileSync('../../LICENSE', 'LICENSE');

const common = { bundle: true, minify: true, metafile: true, outdir: 'dist', target: 'es2022' };
const bundles = await Promise.all([
  build({ ...common, entryPoints: ['src/extension.ts'], platform: 'node', external: ['vscode'] }),
  build({ ...common, entryPoints: ['webview/graph.tsx', 'webview/graph.css', 'webview/plot.tsx', 'webview/plot.css'] }),
]);

// The bundled libraries' licences go with them.
const inputs = bundles.flatMap(bundle => Object.keys(bundle.metafile.inputs));
const libraries = new Set(inputs.flatMap(input => input.match(/.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
const notices = [...libraries].flatMap(library =>
  readdirSync(library)
    .filter(name => /^licen[cs]e/i.test(name))
    .map(name => `${path.basename(library)}\n\n${readFileSync(path.join(library, name), 'utf8')}`),
);
writeFileSync('dist/third-party-licences.txt', notices.join('\n\n'));

const platform = `${process.platform}-${process.arch}`;
await createVSIX({ target: platform, packagePath: `bcsl-${platform}.vsix`, dependencies: false, allowMissingRepository: true });
