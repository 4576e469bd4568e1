import { expect, test } from 'vitest';
import { hookFunctionName } from '../../lib/aws/names.js';
import { PINS, rehearseShop } from '../support/rehearsal/shop.js';

const common = { canaries: ['orders'], ...PINS, gate: { margin: 0.4 }, lifecycleHook: true };
const shop = rehearseShop({
  rollouts: {
    fleet: { ...common, router: { type: 'codedeploy', application: 'shop', deploymentGroup: 'web' } },
    tasks: { ...common, router: { type: 'ecs', cluster: 'shop', service: 'web' } },
  },
});

async function call(rollout, event) {
  const { result, error } = await shop.aws.lambda.invoke(
    hookFunctionName({ project: 'shop', name: 'prod' }, rollout),
    event,
  );
  await shop.aws.settled();
  expect(error).toBeUndefined();
  return result;
}

test.each([
  ['a healthy release', [], {}, 'Succeeded', 'InProgress'],
  ['a broken release', ['candidate'], {}, 'Failed', 'Stopped'],
  ['a rollback', ['candidate'], { creator: 'codeDeployRollback' }, 'Succeeded', 'InProgress'],
])("CodeDeploy's hook judges %s", async (_name, broken, fields, status, state) => {
  shop.release(0, ...broken);
  const deployment = shop.aws.codedeploy.deploy('shop', 'web', fields);
  await call('fleet', {
    DeploymentId: deployment.deploymentId,
    LifecycleEventHookExecutionId: 'execution-1',
  });
  expect([shop.aws.codedeploy.hookStatuses, deployment.status]).toMatchObject([[{ status }], state]);
});

test.each([
  ['a healthy release', [], 'SUCCEEDED', 0],
  ['a broken release', ['candidate'], 'FAILED', 1],
])("ECS's hook judges %s", async (_name, broken, hookStatus, stops) => {
  shop.release(0, ...broken);
  const { serviceDeploymentArn: resourceArn, serviceArn } = shop.aws.ecs.deploy('shop', 'web');
  const event = {
    lifecycleStage: 'POST_TEST_TRAFFIC_SHIFT',
    resourceArn,
    executionDetails: { serviceArn, targetServiceRevisionArn: 'green' },
  };
  expect([await call('tasks', event), await call('tasks', event)]).toMatchObject([
    { hookStatus: 'IN_PROGRESS' },
    { hookStatus },
  ]);
  expect(shop.aws.callsTo('StopServiceDeployment')).toHaveLength(stops);
});
