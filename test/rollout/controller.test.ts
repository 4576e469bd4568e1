import { describe, expect, test } from 'vitest';
import { driveRollout } from '../../lib/rollout/driver.js';
import { enforceGate } from '../../lib/rollout/gate/enforce.js';
import { endRelease, watchRelease } from '../../lib/rollout/gate/inquiry.js';
import { answerEcs, awaitVerdict } from '../../lib/rollout/hooks.js';
import { startRollout } from '../../lib/rollout/lifecycle.js';
import { sweep } from '../../lib/rollout/policy.js';
import { simulatedRollout } from '../support/rollout.js';

function setUp({ fetchesAborts = false } = {}) {
  const simulation = simulatedRollout({ gate: { margin: 0.4 } });
  const { rollout, world, clock } = simulation;
  Object.assign(world, { deployment: 'd-1', candidate: 'failed' });
  const rollBack = async (deployment) => void (world.writes.push(deployment), (world.deployment = undefined));
  rollout.router = {
    read: async () => ({ deployment: world.deployment, caveats: [] }),
    ...(!fetchesAborts && { rollBack }),
  };
  return {
    ...simulation,
    sweepRed: () => sweep(rollout, async () => [{ canary: 'orders', since: clock.now() }]),
    subject: { rollout, startWorker: (key) => enforceGate(rollout, key, Infinity) },
  };
}

test('a deployment that replaces the judged one is not rolled back for it', async () => {
  const { sweepRed, world } = setUp();
  world.stable = () => ((world.deployment = 'd-2'), 'passed');
  expect((await sweepRed()).outcome).toBe('inactive');
  expect((await sweepRed()).outcome).toBe('aborted');
  expect(world.writes).toEqual(['d-2']);
});

test('with nothing in progress, an opened rollout pages and claims no abort', async () => {
  const { sweepRed, world, rollout } = setUp();
  world.deployment = undefined;
  await startRollout(rollout, 'opened');
  expect((await sweepRed()).outcome).toBe('held');
});

test('rollout run refuses a controller', async () => {
  await expect(driveRollout(setUp().rollout, { steps: [100] })).rejects.toThrow('steps the share itself');
});

test('an abort that Flagger must fetch is made once, and pages if it is not fetched', async () => {
  const { sweepRed, world, rollout, clock } = setUp({ fetchesAborts: true });
  expect((await sweepRed()).outcome).toBe('aborted');
  expect((await watchRelease(rollout, 'abc', 'flagger')).aborted).toBe(true);
  clock.time += 4 * 60_000;
  expect((await sweepRed()).outcome).toBe('inactive');
  expect(world.notices.map(({ kind }) => kind)).toEqual(['aborted', 'abort-failed']);
  await endRelease(rollout, 'abc');
  expect((await watchRelease(rollout, 'abc', 'flagger')).aborted).toBe(false);
});

describe('lifecycle hooks', () => {
  const event = (lifecycleStage, weight) => ({
    lifecycleStage,
    resourceArn: 'd-1',
    executionDetails: {
      targetServiceRevisionArn: 'green',
      testTrafficWeights: {},
      productionTrafficWeights: { green: weight },
    },
  });

  test.each([
    ['passed', 'SUCCEEDED', []],
    ['failed', 'FAILED', ['d-1']],
    ['error', 'FAILED', []],
  ])('ECS is told to call back, and then about a candidate that %s', async (status, hookStatus, writes) => {
    const { subject, world } = setUp();
    world.candidate = status;
    const ask = () => answerEcs(subject, event('PRE_PRODUCTION_TRAFFIC_SHIFT', 0));
    expect([await ask(), await ask(), world.writes]).toMatchObject([
      { hookStatus: 'IN_PROGRESS' },
      { hookStatus },
      writes,
    ]);
  });

  test('an ECS rollback is let through at once', async () => {
    const { subject, world } = setUp();
    expect([
      (await answerEcs(subject, event('PRODUCTION_TRAFFIC_SHIFT', 0))).hookStatus,
      world.probes,
    ]).toEqual(['SUCCEEDED', []]);
  });

  test('a hook that runs out of time has no pass', async () => {
    const { rollout, clock } = setUp();
    const answer = await awaitVerdict(
      { rollout, startWorker: async () => undefined },
      'd-1',
      'hook',
      clock.now() + 60_000,
    );
    expect(answer.verdict).toBe('inconclusive');
  });
});
