import { pathToFileURL } from 'node:url';
import axe from 'axe-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { toHar } from '../../lib/journey/har.js';
import { Redactor } from '../../lib/journey/redactor.js';
import { launch } from '../../lib/probes/browser/launch.js';
import { emptyTally } from '../../lib/rollout/gate/tally.js';
import { exhibitOf } from '../../lib/rollout/notice.js';
import { HOSTILE, NOW, retried, runOf, scene } from './support.js';

let launched, page;
const [requests, complaints] = [[], []];

beforeAll(async () => {
  launched = await launch();
  page = await launched.browser.newPage();
  const { store, save, write } = scene();
  const failure = { message: HOSTILE, expected: 'x'.repeat(300), actual: HOSTILE };
  const metrics = {
    vitals: { lcpMs: 1200, cls: 0.02 },
    thirdParties: [{ host: HOSTILE, requests: 2, errors: 1, totalMs: 80 }],
  };
  const failed = runOf(1, 'failed', { step: HOSTILE, failure, versions: [HOSTILE], ...metrics });
  const pinned = runOf(2, 'failed', { arm: 'candidate', rollout: 'web' });
  const timings = { dnsMs: 1, connectMs: 2, tlsMs: 3, firstByteMs: 40, totalMs: 50 };
  failed.evidence = await store.saveEvidence(failed, {
    'screenshot.png': await page.screenshot({ clip: { x: 0, y: 0, width: 640, height: 10 } }),
    'console.log': HOSTILE,
    'requests.har': toHar(
      [{ method: 'GET', url: `http://127.0.0.1/${HOSTILE}`, status: 500, startedAt: NOW, timings }],
      new Redactor(),
    ),
  });
  await save(failed, pinned, runOf(3, 'error'), retried(4));

  const { startedAt } = pinned;
  const events = [{ at: startedAt, kind: 'opened', text: HOSTILE }];
  const records = store.rollout('web');
  await records.write(
    'current',
    { formatVersion: 1, id: 'r', status: 'active', startedAt, revision: HOSTILE, events },
    0,
  );
  const gate = {
    formatVersion: 1,
    key: { release: 'r', revision: 'r', step: HOSTILE },
    startedAt,
    updatedAt: startedAt,
    restarts: 0,
    tallies: [{ ...emptyTally('orders'), pairs: 10, onlyCandidateFailed: 8, bothFailed: 1 }],
    finding: { verdict: 'fail', reason: HOSTILE, runs: [exhibitOf(pinned)] },
  };
  await records.write('gate#1', gate, 0);

  page.on('request', (request) => requests.push(request.url().split(':')[0]));
  page.on('console', (message) => complaints.push(message.text()));
  await page.goto(pathToFileURL((await write()).report).href);
}, 120_000);
afterAll(() => launched.stop());

const text = (selector) => page.$eval(selector, (element) => element.textContent.replace(/\s+/g, ' '));

test('shows hostile text as text, with its evidence, and asks the network for nothing', async () => {
  for (const selector of [
    '#now',
    '#canaries',
    '.timeline',
    '#run-0 > .facts',
    '.waterfall',
    '#run-0 details > pre',
  ])
    expect(await text(selector), selector).toContain(HOSTILE);
  expect(await page.$$('script, [onerror]')).toHaveLength(0);
  expect(await page.$$eval('img', (all) => all.map((image) => image.naturalWidth))).toEqual([640]);
  expect(await text('#canaries')).toContain('Largest paint (LCP)1.2 s');
  expect(await text('.timeline')).toMatch(/Gate failed.*orders9 of 10 failed1 of 10 failed/);
  expect(requests.filter((scheme) => scheme !== 'data')).toEqual(['file']);
  expect(complaints).toEqual([]);
});

test("the keyboard reaches a gate's failed run and opens its evidence", async () => {
  const isOnLink = () => page.evaluate(() => document.activeElement.matches('.timeline a'));
  for (let presses = 0; presses < 30 && !(await isOnLink()); presses++) await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await page.waitForSelector('article:target:focus');
  expect(await text(':target h3')).toBe('orders on the candidate arm of web');
  const isOpen = () => page.$eval(':target details', ({ open }) => open);
  const wasOpen = await isOpen();
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  expect(await isOpen()).toBe(!wasOpen);
});

test.each([
  ['light', 1280],
  ['dark', 375],
])(
  'in %s at %i px, nothing overflows and axe finds nothing',
  async (value, width) => {
    await page.setViewport({ width, height: 800 });
    await page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value }]);
    await page.$$eval('details', (all) => all.forEach((each) => (each.open = true)));
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })');
    expect(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
  },
  120_000,
);
