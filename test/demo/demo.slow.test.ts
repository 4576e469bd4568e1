import { expect, test } from 'vitest';
import { pitbird } from '../support/cli.js';
import { tempFolder } from '../support/project.js';

test('the demo stops one release before any shopper, aborts a second, promotes a third, and ends', async () => {
  const { code, stderr, json } = await pitbird(tempFolder(), ['demo', '--json']);
  expect(code, stderr).toBe(0);
  const { releases } = json();
  expect(releases).toMatchObject([
    { outcome: 'aborted', share: 0, step: 'place order', hit: 0 },
    { outcome: 'aborted', share: 0, step: 'place order' },
    { outcome: 'promoted', share: 100, hit: 0 },
  ]);
  for (const { shoppers } of releases) expect(shoppers).toBeGreaterThan(0);
}, 300_000);
