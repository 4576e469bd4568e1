import { dirname, join, resolve } from 'node:path';
import { glob } from 'tinyglobby';
import { checkCanaries } from './check-canaries.js';
import { checkReferences } from './check-references.js';
import { environmentsOf, findConfigFile, isCompiled } from './config-file.js';
import { configSchema } from './config.js';
import { importFiles } from './import-files.js';
import { loadScripts } from './load-scripts.js';
import { check, fieldName, type Problem, reportProblems } from './problems.js';
import { type Project, UsageError } from './project.js';

const CANARY_FILES = 'canaries/**/*.canary.{ts,mts,js,mjs}';

/**
 * Loads the `pitbird.config.ts` in or above a folder, and the canaries beside it.
 * Rejects with one error that lists every problem in them.
 */
export async function loadProject(folder: string = process.cwd()): Promise<Project> {
  const configFile = findConfigFile(folder);
  if (!configFile)
    throw new UsageError(
      `There is no pitbird.config.ts in ${resolve(folder)} or above it. Start a project with: pitbird init`,
    );
  const root = dirname(configFile);
  const canaryFiles = (await glob(CANARY_FILES, { cwd: root, ignore: ['**/node_modules/**'] }))
    .sort()
    .map((file) => join(root, file))
    .filter((file) => !isCompiled(file));

  const imported = await importFiles(root, [configFile, ...canaryFiles]);
  const loaded = imported.filter((each) => 'exported' in each);
  const config = loaded.find(({ file }) => file === configFile);
  const loadedCanaries = loaded.filter((each) => each !== config);
  const parsed = config && check(configSchema, config.exported);
  const scripts = await loadScripts(root, loadedCanaries);
  const { canaries, definitions, ...found } = checkCanaries(root, loadedCanaries, scripts.compiled);

  const problems: Problem[] = [
    ...imported.flatMap((each) => ('problems' in each ? each.problems : [])),
    ...(parsed?.issues ?? []).map(({ path, message }) => ({
      file: configFile,
      field: fieldName(path),
      message:
        config?.exported === undefined
          ? 'must default-export the config: export default defineConfig({ … })'
          : message,
    })),
    ...checkReferences({
      configFile,
      config: config?.exported,
      definitions,
      unreadFiles: canaryFiles.length - loadedCanaries.length,
    }),
    ...found.problems,
    ...scripts.problems,
  ];
  if (canaryFiles.length === 0) {
    problems.push({
      file: join(root, 'canaries'),
      message: 'holds no canary: add a file such as canaries/home.canary.ts',
    });
  }
  if (problems.length > 0 || !parsed?.data) throw reportProblems(root, problems);

  return { name: parsed.data.name, root, configFile, environments: environmentsOf(parsed.data), canaries };
}
