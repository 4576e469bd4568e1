import { expect, test } from 'vitest';
import { api, canaryFile, heartbeat, workflow } from '../cloudwatch-synthetics/blueprints.js';
import { rehearseShop } from '../support/rehearsal/shop.js';

const shop = rehearseShop({
  canaries: [],
  rollouts: {},
  files: ({ url }) => ({
    'canaries/old.canary.ts': canaryFile(['heartbeat', 'workflow']),
    'canaries/api.canary.ts': canaryFile(['api'], { alarms: { steps: ['place order'] } }),
    'scripts/heartbeat.js': heartbeat(url),
    'scripts/api.js': api(url),
    'scripts/workflow.js': workflow(url),
  }),
});

test('deployed scripts publish their steps, keep screenshots and raise alarms', async () => {
  const success = (CanaryName, StepName) => shop.metric('SuccessPercent', { CanaryName, StepName });
  await shop.passMinutes(1);
  expect(success('heartbeat', '127.0.0.1 (2)')).toEqual([100]);
  expect(success('workflow', 'verifyText')).toEqual([100]);
  expect(shop.aws.callsTo('PutObject')).toHaveLength(2);

  for (const name of ['heartbeat', 'workflow']) shop.scheduleOf(name).enabled = false;
  shop.release(0, 'stable');
  await shop.passMinutes(2);
  expect(success('api', 'place order')).toEqual([100, 0, 0]);
  expect(success('api', 'open shop')).toEqual([100, 100, 100]);
  expect(shop.red()).toEqual(['api/failing', expect.stringContaining('api/step/place-order')]);
  expect((await shop.records('run#api')).join()).toContain('scripts/api.js:4');
  expect(JSON.stringify(shop.app.stacks).replaceAll('\\', '')).toContain(
    `SEARCH('{"Pitbird/shop/prod",CanaryName,StepName} MetricName="Duration" CanaryName="api"', 'Average', 60)`,
  );
});
