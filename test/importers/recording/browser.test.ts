import { expect, test } from 'vitest';
import { runOn, shop } from './site.js';
import { PASSWORD } from './support.js';

test('an imported canary does what was recorded, on another environment', async () => {
  const site = await shop();
  expect(await runOn(site)).toBe('passed');
  const sent = new URL(site.seen.find(({ path }) => path === '/orders/99').url, site.url).searchParams;
  expect(Object.fromEntries(sent)).toEqual({ email: 'ann@example.com', p: PASSWORD, size: 'l', gift: 'on' });
});
