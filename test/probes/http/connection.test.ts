import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { createCertificates } from '../../support/certificates.js';
import { answering, closedUrl, get, harEntries, probe, secureSite, site } from './harness.js';

const { ca, server, expired, wrongHost, client } = await createCertificates();
const mutual = { tls: { ca, cert: client.cert, key: { secret: 'key' } }, secrets: { key: client.key } };
const twice = async ({ http }) => [await http.get('/'), await http.get('/')];

test('names a DNS failure', async () => {
  // No query can carry a label of over 63 characters, so none leaves the machine.
  expect((await get(`http://${'a'.repeat(70)}.invalid`)).failure.kind).toBe('dns');
});

test('names and records a refused connection', async () => {
  const { failure, evidence } = await get((await closedUrl()).replace('127.0.0.1', 'localhost'));
  expect(failure).toMatchObject({ kind: 'connect', message: expect.stringContaining('ECONNREFUSED') });
  expect(harEntries(evidence)).toHaveLength(1);
});

test('does not blame the site when the monitor has no files left', async () => {
  const { url } = await site();
  const script = fileURLToPath(new URL('out-of-files.ts', import.meta.url));
  const command = [process.execPath, '--import', 'tsx', script, url, url.replace('127.0.0.1', 'localhost')];
  const { stdout } = await promisify(execFile)('sh', ['-c', 'ulimit -n 512 && exec "$@"', 'sh', ...command]);
  expect(JSON.parse(stdout)).toEqual(Array(2).fill(expect.stringContaining('the monitor ran out of files')));
});

test.each([
  ['an unknown authority', server, {}, 'UNABLE_TO_VERIFY'],
  ['an expired certificate', expired, { tls: { ca } }, 'CERT_HAS_EXPIRED'],
  ["another host's certificate", wrongHost, { tls: { ca } }, 'ALTNAME'],
  [
    'a missing client certificate',
    { ...server, ca, requestCert: true },
    { tls: { ca } },
    'certificate required',
  ],
])('fails on %s', async (_name, options, config, message) => {
  const { failure } = await get((await secureSite(options)).url, {}, config);
  expect(failure).toMatchObject({ kind: 'tls', message: expect.stringContaining(message) });
});

test('shows the client certificate to first parties only', async () => {
  const start = () =>
    secureSite({ ...server, ca, requestCert: true, rejectUnauthorized: false }, (request, response) =>
      response.end(request.socket.getPeerCertificate().subject?.CN ?? 'nobody'),
    );
  const [own, other] = [await start(), await start()];
  const step = async ({ http }) => [(await http.get('/')).text, (await http.get(other.url)).text];
  expect((await probe(own.url, step, mutual)).value).toEqual(['canary', 'nobody']);
});

test.each([
  [{ tls: { ca: `${ca}-----BEGIN CERTIFICATE-----\nAAAA` } }, 'tls.ca cannot be read'],
  [{ ...mutual, secrets: { key: 'not a key' } }, 'tls.key cannot be used'],
  [{ ...mutual, secrets: { key: server.key } }, 'do not match'],
])("calls bad TLS material the monitor's fault (%#)", async (config, message) => {
  const { status, failure } = await get((await secureSite(server)).url, {}, config);
  expect([status, failure.message]).toEqual(['error', expect.stringContaining(message)]);
});

test('times a new connection and TLS session in each run, and reuses it within one', async () => {
  const secure = await secureSite(
    server,
    (_request, response) => void setTimeout(30).then(() => response.end()),
  );
  const resumed = [];
  secure.server.on('secureConnection', (socket) => resumed.push(socket.isSessionReused()));
  for (let run = 0; run < 2; run++) {
    const [{ timings: first }, { timings: second }] = (await probe(secure.url, twice, { tls: { ca } })).value;
    expect(Math.min(first.dnsMs, first.connectMs, first.tlsMs)).toBeGreaterThan(0);
    expect(first.firstByteMs).toBeGreaterThan(first.dnsMs + first.connectMs + first.tlsMs + 25);
    expect(first.totalMs).toBeGreaterThanOrEqual(first.firstByteMs);
    expect(second).toMatchObject({ dnsMs: 0, connectMs: 0, tlsMs: 0 });
  }
  expect(resumed).toEqual([false, false]);
});

/** Drops each connection at its second request, as an idle timer does when it loses the race. */
function forgetfulSite() {
  const used = new WeakSet();
  return site(({ socket }, response) =>
    used.has(socket) ? socket.destroy() : (used.add(socket), response.end()),
  );
}

test('sends a GET again when its idle socket has gone stale', async () => {
  const { url, seen } = await forgetfulSite();
  expect([(await probe(url, twice)).status, seen.length]).toEqual(['passed', 3]);
});

test('keeps a POST off a socket that may have gone stale', async () => {
  const { url, seen } = await forgetfulSite();
  const { status } = await probe(url, async ({ http }) => {
    await http.get('/');
    await setTimeout(300);
    await http.post('/');
  });
  expect([status, seen.length]).toEqual(['passed', 2]);
});

test('never repeats a POST, nor a request on a new socket', async () => {
  const { url, seen } = await site((request, response) =>
    request.url === '/' ? response.end() : request.socket.destroy(),
  );
  const post = await probe(url, async ({ http }) => (await http.get('/'), http.post('/crash')));
  const fresh = await probe(url, ({ http }) => http.get('/crash'));
  expect([post.failure.kind, fresh.failure.kind, seen.length]).toEqual(['connect', 'connect', 3]);
});

test('accepts headers as large as a browser does', async () => {
  expect((await get((await answering('', { link: 'a'.repeat(40_000) })).url)).status).toBe('passed');
});

test.concurrent.for([
  ['https', '', 'the TLS handshake'],
  ['http', '', 'a response'],
  ['http', 'HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\na', 'the rest of the body'],
  ['http', 'HTTP/1.1 200 OK\r\ncontent-encoding: gzip\r\n\r\n\x1f', 'the rest of the body'],
])('times out, says what it awaited, and hangs up (%#)', async ([scheme, reply, awaited], context) => {
  const silent = createServer((socket) => socket.once('data', () => socket.write(reply))).listen(
    0,
    '127.0.0.1',
  );
  context.onTestFinished(() => void silent.close());
  await once(silent, 'listening');
  const hungUp = once(silent, 'connection').then(([socket]) => once(socket, 'close'));
  const { failure } = await get(`${scheme}://127.0.0.1:${silent.address().port}`, { timeout: '2s' });
  expect(failure).toMatchObject({
    kind: 'timeout',
    message: expect.stringContaining(`waiting for ${awaited}`),
  });
  await hungUp;
});

test('stops with its step, and sends nothing afterwards', async () => {
  const { url, seen } = await site(() => undefined);
  const step = ({ http }) =>
    http.get('/').catch((error) => http.post('/late').catch(() => Promise.reject(error)));
  const { failure } = await probe(url, step, { timeout: '500ms' });
  expect(failure.message).toContain(`GET ${url}/ was still waiting for`);
  expect(seen.filter(({ method }) => method === 'POST')).toEqual([]);
});

test('makes many requests at once, with no warning', async () => {
  const warnings = [];
  const note = (warning) => warnings.push(warning);
  process.on('warning', note);
  onTestFinished(() => void process.off('warning', note));
  const { url } = await site((request, response) => response.end(request.url));
  const paths = Array.from({ length: 30 }, (_, index) => `/${index}`);
  const { value } = await probe(url, ({ http }) => Promise.all(paths.map((path) => http.get(path))));
  expect([value.map(({ text }) => text), warnings]).toEqual([paths, []]);
});
