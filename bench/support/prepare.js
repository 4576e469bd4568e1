import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { BENCH, REPOSITORY } from './paths.js';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const npm = (cwd, ...args) => execFileSync('npm', args, { cwd, stdio: ['ignore', 2, 2] });

/** Installs the peers and builds the package, where they are missing or out of date. */
export function prepare() {
  // With no install scripts, no peer downloads a browser.
  if (changedAt(join(BENCH, 'node_modules/.package-lock.json')) < changedAt(join(BENCH, 'package-lock.json')))
    npm(BENCH, 'ci', '--ignore-scripts', '--no-audit', '--no-fund');

  const sources = ['bin', 'lib'].flatMap((folder) =>
    readdirSync(join(REPOSITORY, folder), { recursive: true }).map((name) => join(REPOSITORY, folder, name)),
  );
  const builtAt = changedAt(join(REPOSITORY, 'dist/commonjs/index.js'));
  if (sources.some((path) => changedAt(path) > builtAt)) npm(REPOSITORY, 'run', 'build');
}
