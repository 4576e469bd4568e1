import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

/** Starts the real command line. `done` gives its exit code and output. */
export function startPitbird(cwd, args, env = {}) {
  const child = spawn(process.execPath, [join(process.env.PITBIRD_TEST_BUILD, 'bin/pitbird.js'), ...args], {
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
