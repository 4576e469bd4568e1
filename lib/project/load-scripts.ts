import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { compileScript } from '../cloudwatch-synthetics/compile.js';
import type { CompiledScript } from '../cloudwatch-synthetics/compiled.js';
import { Canary } from '../journey/canary.js';
import { buildProblems } from './import-files.js';
import type { Problem } from './problems.js';

export interface Scripts {
  /** By the path that the canary gave. */
  compiled: Map<unknown, CompiledScript>;
  problems: Problem[];
}

/** Compiles the CloudWatch Synthetics scripts that canaries name. */
export async function loadScripts(
  root: string,
  files: { file: string; exported: unknown }[],
): Promise<Scripts> {
  const scripts: Scripts = { compiled: new Map(), problems: [] };
  const tried = new Set<string>();
  for (const { file, exported } of files) {
    for (const { definition } of [exported].flat().filter((item) => item instanceof Canary)) {
      const path: unknown = definition.script?.path;
      // The canary's schema reports a path that is not a string.
      if (typeof path !== 'string' || tried.has(path)) continue;
      const absolute = resolve(root, path);
      if (!statSync(absolute, { throwIfNoEntry: false })?.isFile()) {
        const message = `there is no file ${JSON.stringify(path)}: give its path from the project's root, with the extension`;
        scripts.problems.push({ file, field: `canary ${JSON.stringify(definition.name)}: script`, message });
        continue;
      }
      tried.add(path);
      await compileScript(root, path).then(
        (compiled) => scripts.compiled.set(path, compiled),
        (error: unknown) => scripts.problems.push(...buildProblems(root, absolute, error)),
      );
    }
  }
  return scripts;
}
