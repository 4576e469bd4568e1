import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { messageOf } from '../journey/failure.js';
import { UsageError } from '../project/project.js';

const EXTENSIONS = ['ts', 'mts', 'js', 'mjs'];

const existing = (stem: string): string | undefined =>
  EXTENSIONS.map((extension) => `${stem}.${extension}`).find((path) => existsSync(path));

/** The config in or above a folder, if there is one. Nothing is loaded, so the project may have no canary yet. */
export function findConfigFile(start: string = process.cwd()): string | undefined {
  for (let folder = resolve(start); ; folder = dirname(folder)) {
    const file = existing(join(folder, 'pitbird.config'));
    if (file || folder === dirname(folder)) return file;
  }
}

/** Writes `canaries/<name>.canary.ts` beside the config, or else in `folder`, and gives its path. Never overwrites. */
export function writeCanary(name: string, source: string, folder: string = process.cwd()): string {
  const configFile = findConfigFile(folder);
  const stem = resolve(configFile ? dirname(configFile) : folder, 'canaries', `${name}.canary`);
  const rival = existing(stem);
  if (rival) throw new UsageError(`${rival} exists already. Remove it, or choose another name with --name.`);
  const file = `${stem}.ts`;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, source, { flag: 'wx' });
  } catch (error) {
    throw new UsageError(`${file} cannot be written: ${messageOf(error)}`);
  }
  return file;
}
