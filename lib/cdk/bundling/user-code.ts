import { readFileSync, realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { USER_CODE_OPTIONS } from '../../project/esbuild-options.js';
import { UsageError } from '../../project/project.js';
import { type Bundle, bundleFile } from './asset.js';
import { buildForLambda, type Output } from './esbuild.js';

export const USER_MODULE = 'user.mjs';

const OWN_SCRIPT = /^(?!.*node_modules\/).*\.[cm]?[jt]s$/;
const OWN_LOCATION = /import\.meta\.(url|dirname|filename)|__dirname|__filename/;

function build(root: string, files: string[]): Map<string, Output> {
  try {
    const outputs = buildForLambda(root, {
      ...USER_CODE_OPTIONS,
      entryPoints: files.map((file, index) => ({ in: file, out: String(index) })),
      external: ['pitbird', '@sparticuz/chromium'],
      sourcemap: 'external',
      sourcesContent: false,
    });
    return new Map(outputs.map((output) => [output.name, output]));
  } catch (error) {
    if (!(error instanceof Error && 'errors' in error)) throw error;
    throw new UsageError(`The project cannot be bundled for Lambda. ${error.message}`);
  }
}

/** A project's own files, each bundled by itself, but in one pass so that shared packages are parsed once. */
export class UserCode {
  /** What works on a laptop and probably will not on Lambda. */
  readonly warnings: string[];
  readonly #bundles = new Map<string, Bundle>();

  constructor(root: string, files: string[]) {
    const unique = [...new Set(files)];
    const realRoot = realpathSync(root);
    const outputs = build(realRoot, unique);
    const problems: string[] = [];
    for (const [index, file] of unique.entries()) {
      const [code, map] = [outputs.get(`${index}.mjs`), outputs.get(`${index}.mjs.map`)];
      if (!code || !map) throw new Error(`esbuild gave no output for ${file}.`);
      for (const name of new Set(code.needs.filter((each) => each !== 'pitbird'))) {
        problems.push(`${relative(root, file)}: imports ${name}, which is not on Lambda: remove the import`);
      }
      this.#bundles.set(file, [
        bundleFile(USER_MODULE, `${code.text}//# sourceMappingURL=${USER_MODULE}.map\n`),
        bundleFile(`${USER_MODULE}.map`, map.text),
      ]);
    }
    if (problems.length > 0) throw new UsageError(problems.join('\n'));

    this.warnings = [...new Set([...outputs.values()].flatMap(({ sources }) => sources))]
      .filter(
        (file) => OWN_SCRIPT.test(file) && OWN_LOCATION.test(readFileSync(join(realRoot, file), 'utf8')),
      )
      .map(
        (file) =>
          `${file} uses its own location, but only what it imports is deployed. If it reads a file beside it, import that file instead.`,
      );
  }

  of(file: string): Bundle {
    const bundle = this.#bundles.get(file);
    if (!bundle) throw new Error(`${file} was not bundled.`);
    return bundle;
  }
}
