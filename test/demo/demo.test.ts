import { expect, test } from 'vitest';
import { pitbird } from '../support/cli.js';
import { tempFolder } from '../support/project.js';

test('the demo aborts a release that breaks checkout, and ends by itself', async () => {
  const { code, stdout } = await pitbird(tempFolder(), ['demo']);
  expect(stdout).toMatch(/is aborted.*share is 0%[^]*fails at "place order"[^]*Shoppers hit: \d+ of [1-9]/);
  expect(code).toBe(0);
}, 180_000);
