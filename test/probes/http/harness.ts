import { once } from 'node:events';
import { createServer } from 'node:https';
import { onTestFinished, vi } from 'vitest';
import { apiCanary } from '../../../lib/journey/canary.js';
import { runJourney } from '../../support/journey.js';
import { readBody, serve } from '../../support/server.js';

/** A server for one test. `seen` lists its requests, and `sockets` its connections. */
export async function site(handler = (_request, response) => response.end('ok')) {
  const seen = [];
  const sockets = [];
  const { server, url, close } = await serve(async (request, response) => {
    const { method, url, headers } = request;
    seen.push({ method, url, headers, body: await readBody(request) });
    handler(request, response);
  });
  server.on('connection', (socket) => sockets.push(socket));
  onTestFinished(close);
  return { server, url, seen, sockets };
}

export async function secureSite(options, handler = (_request, response) => response.end('ok')) {
  const server = createServer(options, handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { server, url: `https://localhost:${server.address().port}` };
}

export const answering = (body, headers = {}, status = 200) =>
  site((_request, response) => response.writeHead(status, headers).end(body));

/** The address of a server that has just stopped. */
export async function closedUrl() {
  const { url, close } = await serve(() => undefined);
  await close();
  return url;
}

export function setEnv(values) {
  for (const [name, value] of Object.entries(values)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** Runs one step against `baseUrl`, and gives what it returned or why it failed. */
export async function probe(baseUrl, step, { pin, secrets = {}, timeout, ...config } = {}) {
  let value;
  const canary = apiCanary('probe').step('step', async (context) => void (value = await step(context)), {
    timeout,
  });
  const runtime = { readSecret: async (name) => secrets[name] };
  const { run, evidence } = await runJourney(canary, { baseUrl, ...config }, { pin, runtime });
  return { value, run, evidence, status: run.status, failure: run.steps[0].failure };
}

export const get = (baseUrl, options?, config?) =>
  probe(baseUrl, ({ http }) => http.get('/', options), config);

export const harEntries = (evidence) =>
  JSON.parse(Object.entries(evidence).find(([name]) => name.endsWith('.har'))[1]).log.entries;
