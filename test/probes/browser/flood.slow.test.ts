import { expect, it } from 'vitest';
import { briefly, onPage } from './support.js';

it('blames the site for a page that floods the console, and then runs again', async () => {
  const html = '<button onclick="for (;;) console.log(1)">Go</button>';
  const { failure } = await onPage(html, ({ ui }) => ui.click('Go', briefly));
  expect(failure).toMatchObject({ kind: 'timeout' });
  expect((await onPage('Fine', ({ ui }) => ui.see('Fine'))).failure).toBeUndefined();
});
