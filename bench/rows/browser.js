import assert from 'node:assert/strict';
import { chromium } from 'playwright-core';
import { closeProbes } from '../../dist/lib/probes/runtime.js';
import { launchOptions } from '../peers/launch-options.js';
import { STEPS } from '../peers/playwright-steps.js';
import { warmCanary } from '../support/pitbird.js';
import { interleave, timed } from '../support/sampling.js';

export async function measure(site) {
  const canary = await warmCanary('checkout');
  const browser = await chromium.launch(launchOptions());
  const { pitbird, playwright } = await interleave(
    { warmUps: 2, rounds: 12 },
    {
      pitbird: timed(async () => assert.ok((await canary.run()).vitals.lcpMs > 0)),
      playwright: timed(async () => {
        const context = await browser.newContext();
        const page = await context.newPage();
        for (const act of Object.values(STEPS)) await act(page, site);
        await context.close();
      }),
    },
  ).finally(() => Promise.all([browser.close(), closeProbes()]));
  await canary.assertAllStored();
  const peer = { name: 'Playwright', value: playwright };
  return [{ measure: 'Warm browser journey', value: pitbird, unit: 'ms', peer, target: { maxRatio: 0.75 } }];
}
