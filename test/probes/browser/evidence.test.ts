import { afterEach, expect, it, vi } from 'vitest';
import { answer, briefly, journey, onPage, site } from './support.js';

afterEach(() => vi.unstubAllEnvs());

it('gives the same screenshot whatever the secret, and a different one for other text', async () => {
  const { url } = await site({
    '/': `<style>* { caret-color: transparent }</style><input aria-label=Key spellcheck=false oninput="show(value)"><p id=a></p><div id=b></div><select id=s style="width:200px"></select><iframe id=f></iframe>
      <svg><text id=t y=20></text></svg><script>function show(v) {
        a.innerHTML = 'Key <b>' + v.slice(0, 4) + '</b>' + v.slice(4);
        b.attachShadow({ mode: 'open' }).append(v);
        s.add(new Option(v));
        t.append(v);
        f.contentDocument.body.append(v);
      }</script>`,
  });
  const picture = async (secretValue, typed = undefined) => {
    vi.stubEnv('KEY', secretValue);
    const step = async ({ ui, secret }) => {
      await ui.visit('/');
      const key = await secret('key');
      await ui.fill('Key', typed ?? key);
      throw new Error('Stop');
    };
    const { evidence } = await journey(url, step, { secrets: { key: { env: 'KEY' } } });
    return Buffer.from(evidence['screenshot.png']);
  };
  expect((await picture('hunter2-one')).equals(await picture('swordfish-2'))).toBe(true);
  expect((await picture('hunter2-one', 'plain-one')).equals(await picture('hunter2-one', 'plain-two'))).toBe(
    false,
  );
});

it('keeps the latest console lines and errors, without the cookies that the site echoes', async () => {
  const html = `<script>for (let i = 0; i < 300; i++) console.log(i); console.warn(document.cookie); fetch('/hang'); throw new Error('Boom')</script>`;
  const { evidence } = await onPage(
    answer(200, { 'set-cookie': 'id=s3ssion-token' }, html),
    ({ ui }) => ui.see('Never', briefly),
    { '/hang': () => {} },
  );
  expect(evidence['console.log']).toMatch(/earlier lines were dropped[^]*id=\[redacted\][^]*Boom/);
  expect(evidence['requests.har']).toContain('/hang');
  expect(evidence['requests.har']).not.toContain('s3ssion-token');
});

it('reports a page that loops for ever, with a screenshot, and then runs again', async () => {
  const { failure, evidence } = await onPage('<button onclick="for (;;);">Go</button>', ({ ui }) =>
    ui.click('Go', briefly),
  );
  expect(failure).toMatchObject({ kind: 'timeout', message: expect.stringContaining('did not respond') });
  expect(evidence['screenshot.png'].length).toBeGreaterThan(1000);
  expect((await onPage('Fine', ({ ui }) => ui.see('Fine'))).failure).toBeUndefined();
});

it('has a screenshot of the page that a hanging navigation left', async () => {
  const { failure, evidence } = await onPage('<a href=/hang>Go</a>', ({ ui }) => ui.click('Go', briefly), {
    '/hang': () => {},
  });
  expect(failure).toMatchObject({ kind: 'timeout', message: expect.stringContaining('did not load') });
  expect(evidence['screenshot.png'].length).toBeGreaterThan(1000);
});
