import { once } from 'node:events';
import { afterAll } from 'vitest';
import { apiCanary } from '../../../lib/journey/canary.js';
import { runJourney } from '../../support/journey.js';

const closers = [];
afterAll(() => closers.forEach((close) => close()));

/** Listens on loopback. `open` holds the connections that have not closed. */
export async function listen(server) {
  const open = new Set();
  server.on('connection', (socket) => {
    open.add(socket.on('error', () => {}).on('close', () => open.delete(socket)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closers.push(() => (open.forEach((socket) => socket.destroy()), server.close()));
  return { address: `127.0.0.1:${server.address().port}`, open };
}

/** Runs one step. Gives what it returned as `value`, or its `failure`. */
export async function step(work, config = {}, { timeout, ...extra } = {}) {
  let value;
  const canary = apiCanary('net').step(
    's',
    async (tools) => void (value = await work(tools)),
    timeout && { timeout },
  );
  const { run } = await runJourney(canary, { baseUrl: 'http://127.0.0.1:1', ...config }, extra);
  return { run, value, failure: run.steps[0]?.failure ?? run.error };
}
