import { FormData as UndiciFormData } from 'undici';
import { expect, test } from 'vitest';
import { get, probe, site } from './harness.js';

const formOf = ({ body, headers }) => new Response(body, { headers }).formData();

test('sends every method, marked as synthetic', async () => {
  const { url, seen } = await site();
  const { run } = await probe(url, async ({ http }) => {
    for (const method of ['get', 'post', 'put', 'patch', 'delete', 'head']) await http[method]('/');
    await http.request('options', '/');
  });
  expect(seen.map(({ method }) => method).join()).toBe('GET,POST,PUT,PATCH,DELETE,HEAD,OPTIONS');
  expect(seen[0].headers).toMatchObject({ 'x-synthetic': 'probe', 'x-synthetic-run-id': run.id });
  expect(seen[0].headers['user-agent']).toContain('Pitbird');
});

test("adds a query to the URL's own, under the base path", async () => {
  const { url, seen } = await site();
  const query = { q: 'a b&c+', n: [1, 2], skip: undefined };
  await probe(`${url}/stage`, ({ http }) => http.get('/find?raw=%7e#top', { query }));
  expect(seen[0].url).toBe('/stage/find?raw=%7e&q=a%20b%26c%2B&n=1&n=2');
});

test.each([
  [{ json: { a: 'é' } }, 'application/json', '{"a":"é"}'],
  [{ json: null }, 'application/json', 'null'],
  [{ json: 1, headers: { 'Content-Type': 'application/x+json' } }, 'application/x+json', '1'],
  [{ form: { a: 'b c', n: [1, 2] } }, 'application/x-www-form-urlencoded', 'a=b+c&n=1&n=2'],
  [{ body: 'hi' }, 'text/plain; charset=utf-8', 'hi'],
  [{ body: new Uint8Array([0, 104, 105]).subarray(1) }, undefined, 'hi'],
  [{ body: new Blob(['hi'], { type: 'text/csv' }) }, 'text/csv', 'hi'],
])('encodes %j', async (options, type, body) => {
  const { url, seen } = await site();
  await probe(url, ({ http }) => http.post('/', options));
  expect([seen[0].headers['content-type'], String(seen[0].body)]).toEqual([type, body]);
});

test('sends multipart fields and files, and either FormData', async () => {
  const { url, seen } = await site();
  const content = new Uint8Array([0, 255, 13, 10]);
  await probe(url, async ({ http }) => {
    await http.post('/', {
      multipart: { n: 1, file: { filename: 'a.png', content, contentType: 'image/png' } },
    });
    for (const body of [new FormData(), new UndiciFormData()]) {
      body.append('n', '1');
      body.append('file', new Blob([content], { type: 'image/png' }), 'a.png');
      await http.post('/', { body });
    }
  });
  expect(seen).toHaveLength(3);
  for (const form of await Promise.all(seen.map(formOf))) {
    const file = form.get('file');
    expect([form.get('n'), file.name, file.type]).toEqual(['1', 'a.png', 'image/png']);
    expect(new Uint8Array(await file.arrayBuffer())).toEqual(content);
  }
});

test("turns a URL's credentials into a header, and never prints them", async () => {
  const { url, seen } = await site();
  const { run, evidence } = await probe(url, ({ http }) =>
    http.get(url.replace('//', '//ann:p%40ss@'), { expect: { status: 201 } }),
  );
  expect(seen[0].headers.authorization).toBe(`Basic ${btoa('ann:p@ss')}`);
  expect(JSON.stringify([run, evidence])).not.toContain('p%40ss');
});

test.each([
  [{ expct: {} }, 'options has no "expct"'],
  [{ expect: { staus: 200 } }, 'expect has no "staus": use status, headers'],
  [{ expect: 200 }, 'expect must be an object'],
  [{ expect: { status: '200' } }, 'expect.status must be'],
  [{ expect: { status: [] } }, 'expect.status must be'],
  [{ expect: { text: undefined } }, 'expect.text is undefined'],
  [{ expect: { headers: { etag: undefined } } }, 'expect.headers.etag must be'],
  [{ expect: { maxDuration: 500 } }, 'expect.maxDuration 500 is not a duration'],
  [{ json: {}, form: {} }, 'json and form each give a body'],
  [{ body: { a: 1 } }, 'use json or form'],
  [{ json: { n: 1n } }, 'cannot be encoded'],
  [{ query: new URLSearchParams('a=1') }, 'query must be a plain object'],
  [{ headers: { a: 'b\r\nc: d' } }, 'headers.a has a line break'],
  [{ headers: { 'a b': 'c' } }, 'cannot be sent'],
  [{ headers: { 'transfer-encoding': 'chunked' } }, 'cannot be sent'],
  [{ multipart: {}, headers: { 'Content-Type': 'multipart/form-data' } }, 'boundary'],
  [{ sigv4: { service: 's3' }, headers: { Authorization: 'x' } }, 'sigv4 would replace'],
  [{ redirect: 'follow', expect: { status: 302 } }, 'would hide the redirect'],
])('refuses bad options, unsent (%#)', async (options, message) => {
  const { url, seen } = await site();
  const { status, failure } = await get(url, options);
  expect(failure.message).toContain(message);
  expect([status, seen]).toEqual(['error', []]);
});
