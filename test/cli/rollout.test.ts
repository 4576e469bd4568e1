import { afterEach, beforeEach, expect, test } from 'vitest';
import { startShopProject } from '../support/shop-project.js';

let site, cli;
beforeEach(async () => ({ site, cli } = await startShopProject()) && undefined);
afterEach(() => site.close());

test('abort returns users to stable, status tells of it, and a second abort does no harm', async () => {
  site.share = 25;
  const aborted = await cli('rollout', 'abort', 'web', '--json');
  expect([aborted.code, aborted.json(), site.share]).toMatchObject([0, { outcome: 'aborted', share: 0 }, 0]);
  expect((await cli('rollout', 'status', 'web', '--json')).json()).toMatchObject({
    active: false,
    share: 0,
    status: 'aborted',
    abort: { share: 25 },
  });
  expect(await cli('rollout', 'abort', 'web')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('nothing to abort'),
  });
});

test('a promoted release is aborted only between start and finish', async () => {
  site.share = 100;
  expect((await cli('rollout', 'start', 'web', '--json')).json().active).toBe(true);
  expect((await cli('rollout', 'finish', 'web', '--json')).json().active).toBe(false);
  expect(await cli('rollout', 'abort', 'web', '--force')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('stable may be gone'),
  });
  expect(site.share).toBe(100);
});

test('abort refuses to send users to a broken stable, unless forced', async () => {
  await site.deploy({ version: 'broken', breaksAfter: 0 });
  site.share = 100;
  await site.deploy({ version: 'fix' });
  site.share = 50;
  expect(await cli('rollout', 'abort', 'web')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('fails on stable'),
  });
  expect(site.share).toBe(50);
  expect((await cli('rollout', 'abort', 'web', '--force')).code).toBe(0);
  expect(site.share).toBe(0);
});
