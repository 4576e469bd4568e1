import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { REPOSITORY } from './project.js';

const TSX = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;

/** Starts the real command line. `done` gives its exit code and output. */
export function startPitbird(cwd, args, env = {}) {
  const child = spawn(process.execPath, ['--import', TSX, join(REPOSITORY, 'bin/pitbird.ts'), ...args], {
    cwd,
    env: { ...process.env, NO_COLOR: '1', ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const done = once(child, 'close').then(([code]) => ({
    code,
    ...output,
    json: () => JSON.parse(output.stdout),
  }));
  return { child, output, done };
}

export const pitbird = (cwd, args, env) => startPitbird(cwd, args, env).done;
