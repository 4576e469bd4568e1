import { expect, test } from 'vitest';
import { answering, get, harEntries, probe, site } from './harness.js';

const redirecting = (status, location, headers = {}) =>
  site((request, response) =>
    request.url === '/' ? response.writeHead(status, { location, ...headers }).end() : response.end('there'),
  );
const pin = { headers: { 'x-canary': 'always' }, cookies: { arm: 'new' }, query: { arm: 'new' } };
const secrets = { key: 'hunter2-hunter2' };

test.each([
  [301, 'POST', 'GET'],
  [302, 'POST', 'GET'],
  [302, 'PUT', 'PUT'],
  [303, 'PUT', 'GET'],
  [307, 'POST', 'POST'],
  [308, 'POST', 'POST'],
])('follows %i of a %s with a %s', async (status, method, next) => {
  const { url, seen } = await redirecting(status, '/next');
  const { value } = await probe(url, ({ http }) => http.request(method, '/', { json: 1 }));
  expect([value.url, value.text, seen[1].method]).toEqual([`${url}/next`, 'there', next]);
  const content = [String(seen[1].body), seen[1].headers['content-type']];
  expect(content).toEqual(next === 'GET' ? ['', undefined] : ['1', 'application/json']);
});

test('shows a redirect to a step that asks for one', async () => {
  const { url, seen } = await redirecting(302, '/next');
  expect((await get(url, { expect: { status: 302 } })).value.headers.location).toBe('/next');
  expect((await get(url, { expect: { status: 301 } })).failure.message).toContain('answered 302, not 301');
  expect((await get(url, { redirect: 'manual' })).failure.kind).toBe('status');
  expect(seen).toHaveLength(3);
});

test('stops a loop early, and records each hop', async () => {
  const { url } = await redirecting(302, '/');
  const { failure, evidence } = await get(url);
  expect(failure).toMatchObject({ kind: 'redirect', message: `GET ${url}/ redirects in a loop` });
  expect(harEntries(evidence)).toHaveLength(3);
});

test('stops an endless chain', async () => {
  const { url, seen } = await site((request, response) =>
    response.writeHead(302, { location: `${request.url}a` }).end(),
  );
  expect((await get(url)).failure.kind).toBe('redirect');
  expect(seen).toHaveLength(21);
});

test.each(['ftp://127.0.0.1/', 'http://['])('refuses a redirect to %s', async (location) => {
  expect((await get((await redirecting(302, location)).url)).failure.kind).toBe('redirect');
});

test("does not wait for a redirect's body, and reads a UTF-8 location", async () => {
  const location = Buffer.from('/café').toString('latin1');
  const { url } = await site((request, response) =>
    request.url === '/'
      ? response.writeHead(302, { location }).write(Buffer.from('…'))
      : response.end(request.url),
  );
  expect((await get(url)).value.text).toBe('/caf%C3%A9');
});

test('keeps cookies within a run only, by their rules', async () => {
  const cookies = ['a=1', 'b=2; Path=/admin', 'c=3; Max-Age=0', 'd=4; Domain=other.test'];
  const { url, seen } = await redirecting(302, '/next', { 'set-cookie': cookies });
  await get(url);
  await get(url);
  expect(seen.map(({ headers }) => headers.cookie)).toEqual([undefined, 'a=1', undefined, 'a=1']);
});

test("puts the pin above the step's values and the jar's", async () => {
  const { url, seen } = await answering('', { 'set-cookie': ['arm=old', 'a=jar', 'b=jar'] });
  const options = { headers: { 'X-Canary': 'never', Cookie: 'arm=mine; a=mine' }, query: { arm: 'old' } };
  await probe(url, async ({ http }) => (await http.get('/'), http.get('/', options)), { pin });
  expect(seen[1]).toMatchObject({
    url: '/?arm=new',
    headers: { 'x-canary': 'always', cookie: 'b=jar; a=mine; arm=new' },
  });
});

async function redirectAway(options, firstParty = false) {
  const other = await site();
  const { url } = await site((request, response) =>
    response.writeHead(307, { location: other.url + request.url, 'set-cookie': 'session=1' }).end(),
  );
  const step = async ({ http, secret }) => http.post('/', options(await secret('key')));
  return { ...(await probe(url, step, { pin, secrets, origins: firstParty ? [other.url] : [] })), other };
}

test('takes no mark, pin or credential to a third party', async () => {
  const { other } = await redirectAway((key) => ({
    headers: { authorization: 'a', 'x-api-key': 'b', cookie: 'c=d', 'x-own': key, 'x-plain': 'kept' },
    query: { page: 2, key },
  }));
  const [{ url, headers }] = other.seen;
  expect(url).toBe('/?page=2');
  expect(Object.keys(headers).sort().join()).toBe(
    'accept,accept-encoding,connection,content-length,host,user-agent,x-plain',
  );
});

test('resends a body that holds a secret to first parties only', async () => {
  const options = (key) => ({ json: { key }, headers: { authorization: 'a' } });
  const third = await redirectAway(options);
  expect([third.failure.kind, third.other.seen]).toEqual(['redirect', []]);

  const [{ body, headers }] = (await redirectAway(options, true)).other.seen;
  expect([JSON.parse(body), headers['x-canary'], headers.authorization]).toEqual([
    secrets,
    'always',
    undefined,
  ]);
});

test('sends a third party the credentials that a step gives it, and no marks', async () => {
  const [own, other] = [await site(), await redirecting(302, '/next')];
  await probe(own.url, ({ http }) => http.get(other.url, { headers: { authorization: 'a' } }), { pin });
  const sent = other.seen.map(({ headers }) => [
    headers.authorization,
    headers['x-synthetic'],
    headers.cookie,
  ]);
  expect(sent).toEqual(Array(2).fill(['a', undefined, undefined]));
});
