import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { BENCH } from './paths.js';

/** Starts one of the benchmark's own programs, and waits for its first message. */
export async function startChild(program, args = [], env = {}) {
  const child = fork(join(BENCH, program), args, { env: { ...process.env, ...env } });
  const exited = once(child, 'close');
  const message = await new Promise((resolve, reject) => {
    child.once('message', resolve);
    exited.then(([code]) => reject(new Error(`${[program, ...args].join(' ')} ended with ${code}.`)), reject);
  });
  return { child, message, exited };
}

/** Runs a program to its end, and gives what it printed. Rejects unless it exits with 0. */
export async function outputOf(node, args, { env, ...options } = {}) {
  const running = promisify(execFile)(node, args, {
    ...options,
    env: { ...process.env, ...env },
    timeout: 120_000,
    maxBuffer: 2 ** 26,
  });
  running.child.stdin.end();
  return (await running).stdout;
}
