import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { z } from 'zod';
import { configSchema, type Environment } from './config.js';
import { importFiles } from './import-files.js';
import { check, fieldName, reportProblems } from './problems.js';
import { selectEnvironment, UsageError } from './project.js';

const EXTENSIONS = ['ts', 'mts', 'js', 'mjs'];

/** A CDK project's `tsc` leaves x.js beside x.ts, and that is no second canary or config. */
export const isCompiled = (file: string): boolean =>
  /\.m?js$/.test(file) && existsSync(file.replace(/js$/, 'ts'));

/** The source files with this name, under any of their extensions. */
export const filesNamed = (stem: string): string[] =>
  EXTENSIONS.map((extension) => `${stem}.${extension}`).filter(
    (path) => existsSync(path) && !isCompiled(path),
  );

/** The config in or above a folder, if there is one. */
export function findConfigFile(start: string): string | undefined {
  for (let folder = resolve(start); ; folder = dirname(folder)) {
    const [file, rival] = filesNamed(join(folder, 'pitbird.config'));
    if (rival) throw new UsageError(`There are two configs, ${file} and ${rival}. Remove one.`);
    if (file || folder === dirname(folder)) return file;
  }
}

export const environmentsOf = ({
  name: project,
  environments,
}: z.output<typeof configSchema>): Record<string, Environment> =>
  Object.fromEntries(
    Object.entries(environments).map(([name, settings]) => [name, { ...settings, project, name }]),
  );

/** Reads the config alone, for a command that may be writing the project's first canary. */
export async function readEnvironment(chosen: string | undefined): Promise<Environment | undefined> {
  const file = findConfigFile(process.cwd());
  if (!file && chosen)
    throw new UsageError(`--env ${chosen} needs a pitbird.config.ts in this folder or above it.`);
  if (!file) return undefined;
  const root = dirname(file);
  const [imported] = await importFiles(root, [file]);
  if (imported && 'problems' in imported) throw reportProblems(root, imported.problems);
  const { data, issues } = check(configSchema, imported?.exported);
  if (!data)
    throw reportProblems(
      root,
      issues.map(({ path, message }) => ({ file, field: fieldName(path), message })),
    );
  return selectEnvironment({ environments: environmentsOf(data) }, chosen, '--env <name>');
}
