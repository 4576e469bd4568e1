import { afterAll, expect, test } from 'vitest';
import { browserCanary } from '../../../lib/index.js';
import { closeProbes } from '../../../lib/probes/runtime.js';
import { runJourney } from '../../support/journey.js';
import { serve } from '../../support/server.js';

const site = await serve(({ method }, response) =>
  response
    .writeHead(method === 'POST' ? 500 : 200, { 'content-type': 'text/html' })
    .end(
      method === 'POST' ? '<h1>Something went wrong</h1>' : '<form method=post><button>Order</button></form>',
    ),
);
afterAll(() => Promise.all([site.close(), closeProbes()]));

// The step fails while the page is still arriving, which is a race, so one run would prove little.
test('a form that answers 500 leaves a screenshot every time', async () => {
  const canary = browserCanary('order').step('order', async ({ ui }) => {
    await ui.visit('/');
    await ui.click('Order');
    await ui.see('Thanks');
  });
  for (let runs = 0; runs < 8; runs++) {
    const { run, evidence } = await runJourney(canary, { baseUrl: site.url });
    expect(run.steps[0].failure.kind).toBe('status');
    expect(Object.keys(evidence), evidence['console.log']).toContain('screenshot.png');
  }
});
