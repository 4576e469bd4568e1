import { createServer as createHttpServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { connect, createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import * as x509 from '@peculiar/x509';
import { KeyObject } from 'node:crypto';
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { z } from 'zod';
import { createCertificates } from '../../support/certificates.js';
import { serve } from '../../support/server.js';
import { serveDns } from './dns-server.js';
import { listen, step } from './support.js';

const certificates = await createCertificates();
const dns = await serveDns();
afterAll(dns.close);
afterEach(() => vi.unstubAllEnvs());

const allClosed = ({ open }) => vi.waitFor(() => expect(open.size).toBe(0), 20_000);
function trusting(ca) {
  vi.stubEnv('NET_CA', ca);
  return { secrets: { ca: { env: 'NET_CA' } }, tls: { ca: { secret: 'ca' } } };
}

test.each([
  ['tcp', '127.0.0.1', {}, 'host:port'],
  ['tcp', undefined, {}, 'give an address'],
  ['tcp', '127.0.0.1:1', { sned: 'x' }, 'has no "sned"'],
  ['tcp', '127.0.0.1:1', { expect: { text: undefined } }, 'undefined'],
  ['tcp', '127.0.0.1:1', { send: 'x', expect: { refused: true } }, 'keep one'],
  ['dns', 'shop.test', { resolver: '127.0.0.1:0' }, 'must be an IP address'],
  ['dns', 'shop.test', { resolver: dns.resolver, type: 'ANY' }, 'must be one of'],
  ['dns', 'https://shop.test', { resolver: dns.resolver }, 'domain name'],
  ['tls', '/', {}, 'https'],
  ['tls', '127.0.0.1:1', { expect: { days: 3 } }, 'has no "days"'],
  ['websocket', '/', { exchange: [{ send: 'a', expect: { text: 'b' } }] }, 'two turns'],
  ['websocket', '/', { exchange: [{ expect: {} }] }, 'is empty'],
  ['websocket', '/', { headers: { a: 'b\r\nc: d' } }, 'cannot carry'],
])('net.%s(%s, %j) is an error of the monitor', async (method, address, options, words) => {
  const { run, failure } = await step(({ net }) => net[method](address, options));
  expect([run.status, failure.message]).toEqual(['error', expect.stringContaining(words)]);
});

describe('tcp', () => {
  test('sends, reads until the text comes, and closes', async () => {
    const server = await listen(
      createServer((socket) => socket.on('data', (data) => socket.write(`+${data}`))),
    );
    const { value } = await step(({ net }) =>
      net.tcp(server.address, { send: 'PÏNG', expect: { text: /^\+PÏNG/ } }),
    );
    expect(value).toEqual({ text: '+PÏNG' });
    await allClosed(server);
  });

  test('tells a refusal from a connection, both ways round', async () => {
    const closed = await serve(() => {});
    await closed.close();
    const server = await listen(createServer((socket) => socket.resume()));
    const tcp = (address, options?) => step(({ net }) => net.tcp(address, options));
    const refused = { expect: { refused: true } };
    expect((await tcp(new URL(closed.url).host, refused)).run.status).toBe('passed');
    expect((await tcp(new URL(closed.url).host)).failure.kind).toBe('connect');
    expect((await tcp(server.address, refused)).failure).toMatchObject({
      kind: 'assertion',
      actual: 'connected',
    });
    await allClosed(server);
  });

  test('shows a wrong answer without half of a secret, and bounds a long one', async () => {
    vi.stubEnv('NET_KEY', 'swordfish-0123456789');
    const server = await listen(
      createServer((socket) => socket.once('data', (data) => socket.end('.'.repeat(290) + data))),
    );
    const ask = (more?) =>
      step(
        async ({ net, secret }) =>
          net.tcp(server.address, { send: await secret('key'), expect: { text: 'OK' }, ...more }),
        {
          secrets: { key: { env: 'NET_KEY' } },
        },
      );
    const { run, failure } = await ask();
    expect(failure).toMatchObject({
      kind: 'assertion',
      expected: '"OK"',
      actual: expect.stringContaining('[redacted]'),
    });
    expect(JSON.stringify(run)).not.toContain('sword');
    expect((await ask({ maxBytes: 100 })).failure.kind).toBe('body');
  });
});

test.each([
  ['tcp', (address) => [address, { expect: { text: 'hello' } }]],
  ['tls', (address) => [address]],
  ['websocket', (address) => [`ws://${address}`]],
])('net.%s stops with its step, and leaves no socket', async (method, argumentsFor) => {
  const server = await listen(createServer((socket) => socket.resume()));
  const { failure } = await step(
    ({ net }) => net[method](...argumentsFor(server.address)),
    {},
    { timeout: '100ms' },
  );
  expect(failure.kind).toBe('timeout');
  await allClosed(server);
});

describe('dns', () => {
  const ask = (name, options?) => step(({ net }) => net.dns(name, { resolver: dns.resolver, ...options }));

  test.each([
    ['A', ['192.0.2.1', '192.0.2.2'], /^192\./],
    ['AAAA', ['2001:db8::1'], '2001:DB8:0:0:0:0:0:1'],
    ['CAA', ['0 issue ca.test'], '0 issue ca.test'],
    ['CNAME', ['edge.shop.test'], 'EDGE.shop.test.'],
    ['MX', ['10 mail.shop.test'], '10 mail.shop.test.'],
    ['NS', ['ns.shop.test'], 'ns.shop.test'],
    ['PTR', ['host.shop.test'], 'host.shop.test'],
    ['SRV', ['1 5 443 api.shop.test'], /443/],
    ['TXT', ['v=spf1 -ALL'], 'v=spf1 -ALL'],
  ])('reads %s records', async (type, records, wanted) => {
    const { value, failure } = await ask('shop.test', {
      type,
      expect: { includes: [wanted], only: [wanted] },
    });
    expect(failure ?? value).toEqual({ records });
  });

  test.each([
    ['shop.test', { expect: { includes: ['192.0.2.9'] } }, 'assertion'],
    ['shop.test', { expect: { only: ['192.0.2.1'] } }, 'assertion'],
    ['shop.test', { expect: { only: [] } }, 'assertion'],
    ['missing.test', { expect: { only: [] } }, undefined],
    ['missing.test', { expect: { only: ['192.0.2.1'] } }, 'dns'],
    ['empty.test', {}, 'dns'],
    ['broken.test', { expect: { only: [] } }, 'dns'],
    ['silent.test', { timeout: '50ms' }, 'timeout'],
  ])('%s with %j fails as %s', async (name, options, kind) => {
    expect((await ask(name, options)).failure?.kind).toBe(kind);
  });
});

/** A root, an intermediate with 5.5 days left, and a certificate with 60. */
async function shortLivedIntermediate() {
  const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
  const authority = new x509.BasicConstraintsExtension(true, undefined, true);
  const loopback = new x509.SubjectAlternativeNameExtension([{ type: 'ip', value: '127.0.0.1' }]);
  const made = [];
  for (const [name, days, extension] of [
    ['Root', 90, authority],
    ['Middle', 5.5, authority],
    ['Leaf', 60, loopback],
  ]) {
    const keys = await crypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
    const issuer = made.at(-1) ?? { name, keys };
    const certificate = await x509.X509CertificateGenerator.create({
      subject: `CN=${name}`,
      issuer: `CN=${issuer.name}`,
      notBefore: new Date(Date.now() - 86_400_000),
      notAfter: new Date(Date.now() + days * 86_400_000),
      publicKey: keys.publicKey,
      signingKey: issuer.keys.privateKey,
      signingAlgorithm: algorithm,
      extensions: [extension],
    });
    made.push({ name, keys, pem: `${certificate.toString('pem')}\n` });
  }
  const key = KeyObject.from(made[2].keys.privateKey).export({ type: 'pkcs8', format: 'pem' });
  return { root: made[0].pem, middle: made[1].pem, leaf: made[2].pem, key };
}

describe('tls', () => {
  async function inspect(identity, options = {}, config = trusting(certificates.ca)) {
    const server = await listen(createTlsServer(identity, (socket) => socket.on('error', () => {}).resume()));
    const result = await step(({ net }) => net.tls(server.address, options), config);
    await allClosed(server);
    return result;
  }

  test.each([
    ['server', { expect: { minDays: 29, names: ['localhost'], issuer: 'Test CA' } }, undefined],
    ['server', { expect: { minDays: 31 } }, 'assertion'],
    ['server', { expect: { names: ['other.test'] } }, 'assertion'],
    ['server', { expect: { issuer: /Amazon/ } }, 'assertion'],
    ['expired', {}, 'tls'],
    ['wrongHost', {}, 'tls'],
    ['wrongHost', { servername: 'other.test' }, undefined],
  ])('the %s certificate with %j fails as %s', async (name, options, kind) => {
    expect((await inspect(certificates[name], options)).failure?.kind).toBe(kind);
  });

  test('refuses an unknown authority', async () => {
    expect((await inspect(certificates.server, {}, {})).failure.kind).toBe('tls');
  });

  test('counts the days of the whole chain, and needs all of it', async () => {
    const { root, middle, leaf, key } = await shortLivedIntermediate();
    const whole = { cert: leaf + middle, key };
    const { value } = await inspect(whole, {}, trusting(root));
    expect([value.daysLeft, ...value.chain.map(({ subject }) => subject)]).toEqual([
      5,
      'CN=Leaf',
      'CN=Middle',
      'CN=Root',
    ]);
    expect((await inspect(whole, { expect: { minDays: 14 } }, trusting(root))).failure).toMatchObject({
      message: expect.stringContaining('CN=Middle'),
      actual: '5 days left',
    });
    expect((await inspect({ cert: leaf, key }, {}, trusting(root))).failure.kind).toBe('tls');
  });
});

describe('websocket', () => {
  async function chat(server = createHttpServer()) {
    const requests = [];
    const codes = [];
    new WebSocketServer({ server, path: '/chat' }).on('connection', (socket, request) => {
      requests.push(request);
      socket.on('error', () => {}).on('close', (code) => codes.push(code));
      socket.send('welcome');
      socket.on('message', (data) => {
        if (String(data) === 'bye') return socket.close(4000, 'done');
        for (let beat = 0; beat < 100; beat++) socket.send('heartbeat');
        socket.send(String(data));
      });
    });
    return { ...(await listen(server)), requests, codes };
  }
  const pin = { headers: { 'x-arm': 'new' }, cookies: { arm: 'new' }, query: { arm: 'new' } };

  test('exchanges messages over a private authority, marked and pinned', async () => {
    const server = await chat(createHttpsServer(certificates.server));
    const exchange = [
      { expect: { text: 'welcome' } },
      { send: { id: 7 } },
      { expect: { json: { id: z.number() } } },
    ];
    const { value, failure } = await step(
      ({ net }) =>
        net.websocket(`wss://${server.address}/chat`, { exchange, headers: { Cookie: 'a=1; arm=old' } }),
      { baseUrl: `https://${server.address}`, ...trusting(certificates.ca) },
      { pin },
    );
    expect(failure ?? value).toEqual({ messages: ['welcome', '{"id":7}'] });
    expect(server.requests[0].url).toBe('/chat?arm=new');
    expect(server.requests[0].headers).toMatchObject({
      'x-synthetic': 'net',
      'x-arm': 'new',
      cookie: 'a=1; arm=new',
    });
    await vi.waitFor(() => expect(server.codes).toEqual([1000]), 20_000);
  });

  test('gives a third party no mark or pin, and goes through the proxy', async () => {
    const server = await chat();
    const tunnels = [];
    const proxy = await listen(
      createHttpServer().on('connect', ({ url }, socket) => {
        tunnels.push(url);
        socket.write('HTTP/1.1 200 OK\r\n\r\n');
        socket
          .pipe(connect(Number(server.address.split(':')[1]), '127.0.0.1').on('error', () => {}))
          .pipe(socket);
      }),
    );
    vi.stubEnv('http_proxy', proxy.address);
    vi.stubEnv('no_proxy', 'none.test');
    await step(({ net }) => net.websocket(`ws://${server.address}/chat`), {}, { pin });
    expect(tunnels).toEqual([server.address]);
    expect(JSON.stringify([server.requests[0].url, server.requests[0].headers])).not.toMatch(
      /x-synthetic|arm[="]/,
    );
  });

  test.each([
    ['/other', {}, { kind: 'status', expected: '101', actual: '400' }],
    [
      '/chat',
      { exchange: [{ send: 'bye' }, { expect: { text: 'more' } }] },
      { kind: 'assertion', actual: 'welcome' },
    ],
    ['/chat', { exchange: [{ expect: { json: { a: 1 } } }], timeout: '200ms' }, { kind: 'timeout' }],
    ['/chat', { exchange: [{ expect: { text: 'welcome' } }], maxBytes: 3 }, { kind: 'body' }],
  ])('%s with %j fails', async (path, options, wanted) => {
    const server = await chat();
    const { failure } = await step(({ net }) => net.websocket(path, options), {
      baseUrl: `http://${server.address}`,
    });
    expect(failure).toMatchObject(wanted);
    await allClosed(server);
  });
});
