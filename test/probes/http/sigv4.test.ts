import { createHash, createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { get, probe, setEnv, site } from './harness.js';

const sha256 = (data) => createHash('sha256').update(data).digest('hex');
const sigv4 = { service: 'execute-api', region: 'eu-west-1' };

/** Works the signature out from what arrived, as AWS would. */
function expectSigned({ method, url, headers, body }) {
  const [, scope, names, signature] = /Credential=test\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(
    headers.authorization,
  );
  const [path, query = ''] = url.split('?');
  const lines = names.split(';').map((name) => `${name}:${headers[name]}\n`);
  const sorted = query.split('&').sort().join('&');
  const canonical = [method, path.replaceAll('%', '%25'), sorted, lines.join(''), names, sha256(body)];
  const text = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha256(canonical.join('\n'))].join('\n');
  const sign = (key, part) => createHmac('sha256', key).update(part).digest();
  const expected = [...scope.split('/'), text].reduce(sign, `AWS4${process.env.AWS_SECRET_ACCESS_KEY}`);
  expect(signature).toBe(expected.toString('hex'));
  expect(scope).toMatch(/^\d{8}\/eu-west-1\/execute-api\/aws4_request$/);
}

test('signs each hop on its origin, with the pin, and none elsewhere', async () => {
  setEnv({ AWS_SESSION_TOKEN: 'session-token' });
  const other = await site();
  const { url, seen } = await site((request, response) =>
    response.writeHead(307, { location: request.url.startsWith('/next') ? other.url : '/next' }).end(),
  );
  const step = ({ http }) => http.post('/a b', { sigv4, json: { a: 1 }, query: { z: ['2', '1 é'] } });
  const { status } = await probe(url, step, { pin: { query: { arm: 'new one' } } });
  expect([status, seen.length, seen[1].headers['x-amz-security-token']]).toEqual([
    'passed',
    2,
    'session-token',
  ]);
  seen.forEach(expectSigned);
  expect(Object.keys(other.seen[0].headers).join()).not.toMatch(/authorization|x-amz/);
});

test('takes the region from the environment', async () => {
  setEnv({ AWS_REGION: 'eu-west-1' });
  const { url, seen } = await site();
  await get(url, { sigv4: { service: 'execute-api' } });
  expectSigned(seen[0]);
});

test("calls missing credentials the monitor's fault", async () => {
  setEnv({
    AWS_ACCESS_KEY_ID: undefined,
    AWS_SECRET_ACCESS_KEY: undefined,
    AWS_EC2_METADATA_DISABLED: 'true',
  });
  const { url, seen } = await site();
  const { status, failure } = await get(url, { sigv4 });
  expect([status, failure.message, seen]).toEqual([
    'error',
    expect.stringContaining('no AWS credentials'),
    [],
  ]);
});
