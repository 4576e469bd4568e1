import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { convert } from '../../../lib/importers/postman/convert.js';
import { runJourney } from '../../support/journey.js';
import { REPOSITORY } from '../../support/project.js';
import { load, SECRETS, secretVariables, startShop, writeShopCollection } from './shop.js';

let shop, files, canary, newman;

/** Newman is 66 MB, so it is kept with the other tools of the slow tests. */
function installNewman() {
  const folder = join(REPOSITORY, '.ci/tools/newman');
  if (!existsSync(join(folder, 'node_modules/newman'))) {
    mkdirSync(folder, { recursive: true });
    execFileSync('npm', ['install', '--prefix', folder, '--no-audit', '--no-fund', 'newman@6']);
  }
  return promisify(createRequire(join(folder, 'index.js'))('newman').run);
}

beforeAll(async () => {
  newman = installNewman();
  shop = await startShop();
  files = writeShopCollection(shop.url);
  canary = await load(convert(files.file, files).source);
  for (const [name, value] of Object.entries(secretVariables())) vi.stubEnv(name, value);
}, 300_000);
afterAll(() => shop.close());

test.each([
  ['healthy', true],
  ['500 /teapot', true],
  ['500 /orders', false],
  ['wrong item', false],
  ['html /login', false],
  ['html /stock', true],
  ['lost', false],
  ['no cookie', false],
  ['500 /moved', false],
  ['500 /echo/last', false],
  ['drop /echo/form', false],
  ['drop /stock', false],
])(
  '%s: the canary sends what Newman sends, and agrees with it',
  { timeout: 120_000 },
  async (fault, passes) => {
    shop.reset(fault);
    const { file, folder, environment, globals } = files;
    const { failures } = (await newman({ collection: file, environment, globals, workingDir: folder })).run;
    const expected = shop.seen;

    shop.reset(fault);
    const secrets = Object.fromEntries(Object.keys(SECRETS).map((name) => [name, { env: 'UNSET' }]));
    const { run } = await runJourney(canary, { baseUrl: shop.url, secrets });
    const failed = run.steps.find(({ failure }) => failure);

    expect(failures.length === 0, failures[0]?.error.message).toBe(passes);
    expect(run.status, failed?.failure.message).toBe(passes ? 'passed' : 'failed');
    if (passes) return expect(shop.seen).toEqual(expected);

    // Newman goes on after a failure. Pitbird repeats a PUT whose reused connection is dropped.
    const seen = shop.seen.filter(
      ({ line }, index) => line !== 'PUT /stock' || shop.seen[index - 1].line !== line,
    );
    expect(seen).toEqual(expected.slice(0, seen.length));
    const first = failures.filter(({ cursor }) => cursor.position === failures[0].cursor.position);
    expect(run.steps.indexOf(failed)).toBe(first[0].cursor.position);
    for (const { error } of first)
      if (error.test) expect(failed.failure.message).toContain(`"${error.test}"`);
  },
);
