import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { expect, test } from 'vitest';
import { proxyFor } from '../../../lib/probes/http/proxy.js';
import { createCertificates } from '../../support/certificates.js';
import { answering, closedUrl, get, secureSite, setEnv, site } from './harness.js';

const { ca, server } = await createCertificates();
const trusting = { tls: { ca } };

function tunnelling(proxy, status = 200) {
  const tunnels = [];
  proxy.server.on('connect', ({ url, headers }, socket) => {
    tunnels.push({ url, headers });
    socket.on('error', () => undefined).write(`HTTP/1.1 ${status} Status\r\n\r\n`);
    if (status !== 200) socket.end();
    else pipeline(socket, connect(Number(url.split(':')[1]), '127.0.0.1'), socket, () => undefined);
  });
  return { url: proxy.url, tunnels };
}

test.each([
  ['http', () => site()],
  ['https', () => secureSite(server)],
])('tunnels through an %s proxy, which alone gets its password', async (_scheme, start) => {
  const proxy = tunnelling(await start());
  const { url } = await secureSite(server, (request, response) =>
    response.end(JSON.stringify(request.headers)),
  );
  setEnv({ HTTPS_PROXY: proxy.url.replace('//', '//ann:pw@') });
  const { value } = await get(url, {}, trusting);
  expect(value.json['x-synthetic']).toBe('probe');
  expect(value.json).not.toHaveProperty('proxy-authorization');
  const headers = { 'proxy-authorization': `Basic ${btoa('ann:pw')}` };
  expect(proxy.tunnels).toMatchObject([{ url: new URL(url).host, headers }]);
});

test('forwards plain HTTP, unless NO_PROXY names the host', async () => {
  const [proxy, own] = [await answering('proxy'), await answering('site')];
  setEnv({ http_proxy: proxy.url });
  expect((await get(own.url)).value.text).toBe('proxy');
  expect(proxy.seen).toMatchObject([{ url: `${own.url}/`, headers: { host: new URL(own.url).host } }]);
  setEnv({ NO_PROXY: '127.0.0.1' });
  expect((await get(own.url)).value.text).toBe('site');
});

test.each([
  ['is down', 'error', closedUrl],
  ['is of an unknown kind', 'error', () => 'socks5://127.0.0.1:1'],
  ['wants a password', 'error', async () => tunnelling(await site(), 407).url],
  ['refuses', 'error', async () => tunnelling(await site(), 403).url],
  ['cannot reach the site', 'failed', async () => tunnelling(await site(), 502).url],
])('a proxy that %s makes the run %s', async (_name, expected, start) => {
  setEnv({ HTTPS_PROXY: await start() });
  const { status, failure } = await get((await secureSite(server)).url, {}, trusting);
  expect([status, failure.message]).toEqual([expected, expect.stringMatching(/proxy/i)]);
});

test("calls a forwarding proxy's 407 the monitor's fault", async () => {
  setEnv({ HTTP_PROXY: (await answering('', {}, 407)).url });
  expect((await get((await site()).url)).status).toBe('error');
});

test.each([
  ['*', 'shop.test', true],
  ['a.test, SHOP.test', 'api.shop.test', true],
  ['.shop.test', 'shop.test', true],
  ['shop.test', 'workshop.test', false],
  ['shop.test:443', 'shop.test', true],
  ['shop.test:8443', 'shop.test', false],
  ['127.0.0.0/24', '127.0.0.9', true],
  ['127.0.0.0/24', '127.0.1.9', false],
  ['::1', '[::1]', true],
])('NO_PROXY=%s exempts %s: %s', (list, host, exempt) => {
  setEnv({ HTTPS_PROXY: '127.0.0.1:1', NO_PROXY: list });
  expect(proxyFor(new URL(`https://${host}`)) === undefined).toBe(exempt);
});
