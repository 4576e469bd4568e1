import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import * as pitbird from 'pitbird';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { runJourney } from './support/journey.js';
import { REPOSITORY } from './support/project.js';
import { readBody, serve } from './support/server.js';

afterEach(() => vi.unstubAllEnvs());

const require = createRequire(import.meta.url);
const page = readFileSync(join(REPOSITORY, 'docs/recipes.md'), 'utf8');
const recipes = Object.fromEntries(
  [...page.matchAll(/^```ts\n([^]*?)^```$/gm)].map(([, code]) => [/apiCanary\('(.+?)'/.exec(code)[1], code]),
);

/** Gives 'passed', or the kind of the failure. */
async function outcome(source, config) {
  const module = { exports: {} };
  const { code } = transformSync(source, { loader: 'ts', format: 'cjs' });
  new Function('module', 'require', code)(module, (name) => (name === 'pitbird' ? pitbird : require(name)));
  const { run } = await runJourney(module.exports.default, config);
  return run.steps.find(({ failure }) => failure)?.failure.kind ?? run.status;
}

/** `answer` gives a status and a JSON body. */
async function site(answer) {
  const requests = [];
  const server = await serve(async (request, response) => {
    requests.push(request);
    const [status, json = {}] = await answer(request, requests.length);
    response.writeHead(status).end(JSON.stringify(json));
  });
  onTestFinished(server.close);
  return { ...server, requests };
}

test('every recipe on the page is run here', () => {
  expect(Object.keys(recipes)).toEqual([
    'admin-denied',
    'admin-port-closed',
    'rate-limit',
    'payments-provider',
    'events-arrive',
  ]);
});

test.each([
  [403, 'passed'],
  [200, 'status'],
  [404, 'status'],
])('a denied route that answers %i: %s', async (status, wanted) => {
  const { url } = await site(() => [status]);
  expect(await outcome(recipes['admin-denied'], { baseUrl: url })).toBe(wanted);
});

test('a port fails while it is open, and passes once it is closed', async () => {
  const { url, close } = await site(() => [200]);
  const config = { baseUrl: url, vars: { adminAddress: new URL(url).host } };
  expect(await outcome(recipes['admin-port-closed'], config)).toBe('assertion');
  await close();
  expect(await outcome(recipes['admin-port-closed'], config)).toBe('passed');
});

test.each([
  [5, 'passed', 6],
  [Infinity, 'assertion', 20],
  [0, 'status', 1],
])('a limit of %d: %s after %i requests', async (limit, wanted, sent) => {
  vi.stubEnv('LIMITED_KEY', 'limited-key');
  const { url, requests } = await site((_request, count) => [count > limit ? 429 : 200]);
  const config = { baseUrl: url, secrets: { limitedKey: { env: 'LIMITED_KEY' } } };
  expect([await outcome(recipes['rate-limit'], config), requests.length]).toEqual([wanted, sent]);
});

test.each([
  [200, 'ok', 'passed'],
  [200, 'degraded', 'assertion'],
  [503, 'ok', 'status'],
])('a third party that answers %i %s: %s', async (code, status, wanted) => {
  const [own, provider] = [await site(() => [500]), await site(() => [code, { status }])];
  const config = { baseUrl: own.url, vars: { paymentsUrl: provider.url } };
  expect(await outcome(recipes['payments-provider'], config)).toBe(wanted);
  expect(provider.requests[0].headers).not.toHaveProperty('x-synthetic');
  expect(own.requests).toEqual([]);
});

test.each([
  ['late', 'passed'],
  ['never', 'status'],
])('data that arrives %s: %s', async (when, wanted) => {
  let event;
  const front = await site(async (request) => ((event = JSON.parse(await readBody(request))), [202]));
  const warehouse = await site(({ url }, count) =>
    when === 'late' && count > 2 && url === `/events/${event.id}` ? [200, event] : [404],
  );
  // Only the wait is shortened.
  const source = recipes['events-arrive'].replace(
    "within: '30s'",
    when === 'never' ? "within: '100ms'" : '$&',
  );
  expect(await outcome(source, { baseUrl: front.url, vars: { warehouseUrl: warehouse.url } })).toBe(wanted);
});
