import { expect, test } from 'vitest';
import { abort } from '../../../lib/rollout/abort.js';
import { enforceGate } from '../../../lib/rollout/gate/enforce.js';
import { askBeforeIncrease, askGate, endRelease, watchRelease } from '../../../lib/rollout/gate/inquiry.js';
import { reconcile } from '../../../lib/rollout/lifecycle.js';
import { onAlarm } from '../../../lib/rollout/policy.js';
import { simulatedRollout } from '../../support/rollout.js';

function setUp(share = 0) {
  const simulation = simulatedRollout({ share });
  const { rollout } = simulation;
  const work = (key) => enforceGate(rollout, key, Infinity);
  return {
    ...simulation,
    ask: (revision, step = '1') => askGate(rollout, { revision, step, caller: 'argo' }, work),
    increase: (revision) => askBeforeIncrease(rollout, revision, work),
  };
}

test('the first answer is pending; a fail aborts, and neither it nor a pass carries over to another revision', async () => {
  const { ask, world } = setUp(10);
  expect(await ask('a')).toMatchObject({ verdict: 'inconclusive', pending: true });
  expect((await ask('a')).verdict).toBe('pass');
  world.candidate = 'failed';
  expect((await ask('b')).pending).toBe(true);
  expect(await ask('b')).toMatchObject({ verdict: 'fail', step: 'place order' });
  expect(await ask('b', '2')).toMatchObject({ verdict: 'fail', cause: 'aborted' });
  expect(world).toMatchObject({ share: 0, notices: [{ kind: 'aborted' }] });
  expect((await ask('c')).pending).toBe(true);
});

test('an abort overrules an earlier pass, and the same revision may be retried later', async () => {
  const { ask, rollout, clock } = setUp(10);
  await ask('a');
  await abort(rollout, await reconcile(rollout), { reason: 'By hand.', runs: [] });
  expect(await ask('a')).toMatchObject({ verdict: 'fail', reason: 'This release was aborted: By hand.' });
  clock.time += 5 * 60_000;
  expect((await ask('a')).pending).toBe(true);
});

test('analysis keeps the rollout active while it asks, but never makes a promoted release abortable', async () => {
  const { rollout, world, clock } = setUp();
  await watchRelease(rollout, 'a', 'argo');
  expect((await reconcile(rollout)).active).toBe(true);
  Object.assign(world, { share: 100, candidate: 'failed' });
  expect((await onAlarm(rollout, { canary: 'orders', since: clock.now() })).outcome).toBe('inactive');
  clock.time += 3 * 60_000;
  expect((await reconcile(rollout)).record.status).toBe('finished');
});

test("each pass allows Flagger one increase, and an abort stands until Flagger's release ends", async () => {
  const { increase, rollout, world, clock } = setUp();
  const verdicts = async () => [(await increase('a')).verdict, (await increase('a')).verdict];
  expect(await verdicts()).toEqual(['inconclusive', 'pass']);
  world.candidate = 'failed';
  expect(await verdicts()).toEqual(['inconclusive', 'fail']);
  clock.time += 3_600_000;
  expect((await watchRelease(rollout, 'a', 'flagger')).aborted).toBe(true);
  await endRelease(rollout, 'a');
  expect((await watchRelease(rollout, 'a', 'flagger')).aborted).toBe(false);
});
