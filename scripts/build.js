// Compiles dist/. CommonJS projects load the same modules through require(), so no class or context exists twice;
// they need only entry points and declarations that TypeScript reads as CommonJS.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { posix, relative, sep } from 'node:path';
import { build, transform } from 'esbuild';

const tsc = createRequire(import.meta.url).resolve('typescript/lib/tsc.js');
rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { stdio: 'inherit' });

// Node takes a millisecond or two for each of hundreds of modules, so the command is bundled. Each module keeps
// its own URL, by which some find their neighbours.
const keepUrls = {
  name: 'keep-urls',
  setup: (builder) =>
    builder.onLoad({ filter: /\.js$/ }, async ({ path }) => {
      const ownUrl = `new URL(${JSON.stringify(relative('dist/bin', path).replaceAll(sep, '/'))}, import.meta.url).href`;
      const { code } = await transform(readFileSync(path, 'utf8'), {
        define: { 'import.meta.url': 'OWN_URL' },
      });
      return { contents: code.replaceAll('OWN_URL', () => ownUrl) };
    }),
};
await build({
  entryPoints: ['dist/bin/pitbird.js'],
  outdir: 'dist/bin',
  allowOverwrite: true,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  plugins: [keepUrls],
});
chmodSync('dist/bin/pitbird.js', 0o755);

const isDeclaration = (path) => path.endsWith('.d.ts') || statSync(path).isDirectory();
cpSync('dist/lib', 'dist/commonjs', { recursive: true, filter: isDeclaration });
writeFileSync('dist/commonjs/package.json', '{ "type": "commonjs" }\n');
for (const entry of Object.values(JSON.parse(readFileSync('package.json', 'utf8')).exports)) {
  if (!entry.require) continue;
  const target = posix.relative(posix.dirname(entry.require), entry.import);
  writeFileSync(entry.require, `module.exports = require('${target}');\n`);
}
