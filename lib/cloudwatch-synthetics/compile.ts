import { realpathSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { USER_CODE_OPTIONS, withoutMachinePaths } from '../project/esbuild-options.js';
import { type CompiledScript, MODULES } from './compiled.js';

/** A path that comes from a plugin loses its package's "type", so each file is taken for what it is written in. */
const ignorePackageType: Plugin = {
  name: 'ignore-package-type',
  setup(builder) {
    builder.onResolve({ filter: /^/ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
      if (pluginData) return undefined;
      const found = await builder.resolve(path, { kind, importer, resolveDir, pluginData: true });
      return found.path && !found.external && found.namespace === 'file' ? { path: found.path } : undefined;
    });
  },
};

/** Rejects with esbuild's errors. It runs none of the script. */
export async function compileScript(projectRoot: string, path: string): Promise<CompiledScript> {
  const root = realpathSync(projectRoot);
  const file = resolve(root, path);
  const fromRoot = relative(root, file).replaceAll('\\', '/');
  const { outputFiles, metafile } = await build({
    ...USER_CODE_OPTIONS,
    stdin: { contents: `module.exports = require(${JSON.stringify(`./${fromRoot}`)});`, resolveDir: root },
    absWorkingDir: root,
    // Synthetics keeps a script in node_modules, so it may name the files beside it as packages.
    nodePaths: [dirname(file)],
    external: ['pitbird', ...Object.entries(MODULES).flat()],
    plugins: [ignorePackageType],
    format: 'cjs',
    supported: { 'dynamic-import': false },
    banner: { js: '(function () { with (arguments[0]) (function () {' },
    footer: { js: '})(); })' },
    sourcemap: 'external',
    sourcesContent: false,
    outfile: 'script.js',
    write: false,
    metafile: true,
  });
  const output = (name: string): string =>
    withoutMachinePaths(outputFiles.find((each) => each.path.endsWith(name))?.text ?? '', metafile);
  const code = output('script.js');
  const needsBrowser = /\b(getPage|takeScreenshot)\b/.test(code);
  return { path: fromRoot, code, sourceMap: output('script.js.map'), needsBrowser };
}
