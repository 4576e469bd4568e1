import { pipeline, Readable } from 'node:stream';
import { brotliCompressSync, createGzip, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { answering, get, probe, site } from './harness.js';

const TEXT = Array.from({ length: 20_000 }, (_, index) => `é${index}`).join();
const ENCODED = [
  ['gzip', gzipSync(TEXT)],
  ['br', brotliCompressSync(TEXT)],
  ['deflate', deflateSync(TEXT)],
  ['Deflate', deflateRawSync(TEXT)],
  ['deflate, gzip', gzipSync(deflateSync(TEXT))],
];

test.each(ENCODED)('decodes %s, and keeps the connection', async (encoding, bytes) => {
  const { url, sockets } = await answering(bytes, { 'content-encoding': encoding });
  const { value } = await probe(url, async ({ http }) => (await http.get('/'), http.get('/')));
  expect(value.text).toBe(TEXT);
  expect(sockets).toHaveLength(1);
});

test.each(ENCODED)('fails truncated %s', async (encoding, bytes) => {
  const { url } = await answering(bytes.subarray(0, -6), { 'content-encoding': encoding });
  expect((await get(url)).failure.kind).toBe('body');
});

test.each(['gzip', 'zstd', 'gzip,'.repeat(50)])('fails a body that is not valid %s', async (encoding) => {
  const { url } = await answering('plain text', { 'content-encoding': encoding });
  expect((await get(url)).failure.kind).toBe('body');
});

test.each(['gzip', 'zstd'])('accepts an empty body that claims %s', async (encoding) => {
  const { url } = await answering('', { 'content-encoding': encoding });
  expect((await probe(url, ({ http }) => http.head('/'))).value.text).toBe('');
});

test.each([{ 'content-length': 100 }, {}])('fails a body that is cut off (%j)', async (headers) => {
  const { url } = await site((request, response) =>
    response.writeHead(200, headers).write('start', () => request.socket.end()),
  );
  expect((await get(url)).failure.kind).toBe('body');
});

test('allows exactly maxBytes, after decompression', async () => {
  const { url } = await answering(gzipSync('a'.repeat(1000)), { 'content-encoding': 'gzip' });
  expect((await get(url, { maxBytes: 1000 })).status).toBe('passed');
  expect((await get(url, { maxBytes: 999 })).failure.message).toContain('more than 999 bytes');
});

function* repeat(chunk) {
  for (;;) yield chunk;
}

test.each([
  ['plain', 'identity', () => [Readable.from(repeat(Buffer.alloc(65_536)))]],
  ['compressed', 'gzip', () => [Readable.from(repeat(Buffer.alloc(65_536))), createGzip()]],
  ['of empty blocks', 'deflate', () => [Readable.from(repeat(Buffer.alloc(50_000, '000000ffff', 'hex')))]],
])('stops an endless body: %s', async (_name, encoding, streams) => {
  const { url } = await site((_request, response) =>
    pipeline(...streams(), response.writeHead(200, { 'content-encoding': encoding }), () => undefined),
  );
  const { failure } = await get(url);
  expect(failure).toMatchObject({
    kind: 'body',
    message: expect.stringContaining('more than 10485760 bytes'),
  });
});

test('stops a bomb of 8 GiB', async () => {
  const members = Buffer.concat(Array(8192).fill(gzipSync(Buffer.alloc(1 << 20))));
  const { url } = await answering(gzipSync(members), { 'content-encoding': 'gzip, gzip' });
  expect((await get(url)).failure.message).toContain('more than 10485760 bytes');
});

test.each([
  ['text/plain; charset=windows-1252', '80209392', '€ “’'],
  ['text/plain; Charset="ISO-8859-1"', 'e980', 'é€'],
  ['text/plain; charset=shift_jis', '93fa967b', '日本'],
  ['text/plain; charset=latin1', 'efbbbfc3a9', 'é'],
  ['application/json', 'fffe3100', '1'],
  ['application/json', 'feff0031', '1'],
  ['text/plain; charset=nonsense', 'c3a9', 'é'],
  ['text/html', `${Buffer.from('<meta charset=latin1>').toString('hex')}e9`, '<meta charset=latin1>é'],
])('decodes %s %s', async (type, hex, text) => {
  const { url } = await answering(Buffer.from(hex, 'hex'), { 'content-type': type });
  expect((await get(url)).value.text).toBe(text);
});
