import { expect, test } from 'vitest';
import { abort } from '../../lib/rollout/abort.js';
import { driveRollout } from '../../lib/rollout/driver.js';
import { reconcile } from '../../lib/rollout/lifecycle.js';
import { simulatedRollout } from '../support/rollout.js';

function setUp(options) {
  const simulation = simulatedRollout({ share: 0, gate: { margin: 0.3 }, ...options });
  const controller = new AbortController();
  const { rollout } = simulation;
  return {
    ...simulation,
    controller,
    drive: (more) =>
      driveRollout(rollout, { steps: [10, 50, 100], pauseMs: 0, signal: controller.signal, ...more }),
    abortElsewhere: async () => abort(rollout, await reconcile(rollout), { reason: 'By hand.', runs: [] }),
  };
}

test('a healthy release is gated at 0 and at each step, and then closed', async () => {
  const { drive, world, record } = setUp();
  const { outcome, gates } = await drive();
  expect([outcome, gates.map(({ share }) => share), world.writes]).toEqual([
    'passed',
    [0, 10, 50, 100],
    [10, 50, 100],
  ]);
  expect((await record()).status).toBe('finished');
});

test('a broken release never gets a share', async () => {
  const { drive, world } = setUp();
  world.candidate = 'failed';
  expect(await drive()).toMatchObject({ outcome: 'failed', share: 0 });
  expect(world.writes).toEqual([]);
});

test.each([
  ['fails', 100, { candidate: 'failed' }, {}, 'failed', 0],
  ['cannot be judged', 50, { candidate: 'error' }, {}, 'inconclusive', 0],
  ['fails with stable', 50, { candidate: 'failed', stable: 'failed' }, {}, 'inconclusive', 0],
  [
    'fails with stable, told to hold',
    50,
    { candidate: 'failed', stable: 'failed' },
    { whenBothFail: 'hold' },
    'inconclusive',
    50,
  ],
  ['outlives stable', 50, { stable: 'failed' }, {}, 'inconclusive', 50],
])('a release that %s at %i%%', async (_name, at, arms, options, outcome, share) => {
  const { drive, world } = setUp(options);
  expect(await drive({ onShare: (now) => now === at && Object.assign(world, arms) })).toMatchObject({
    outcome,
    share,
  });
  expect(world.share).toBe(share);
});

test('an interruption restores stable', async () => {
  const { drive, world, controller } = setUp();
  expect((await drive({ pauseMs: 60_000, onShare: () => controller.abort() })).outcome).toBe('interrupted');
  expect(world.writes).toEqual([10, 0]);
});

test.each([0, 10])("after someone else's abort at %i%%, the share never rises again", async (at) => {
  const { drive, world, abortElsewhere } = setUp();
  let aborted = false;
  world.stable = async () => {
    if (world.share === at && !aborted) aborted = await abortElsewhere();
    return 'passed';
  };
  expect(await drive()).toMatchObject({ outcome: 'overtaken', share: 0 });
  expect(world.writes).toEqual(at ? [10, 0] : []);
});

test('nor after one that shows only in the router, even straight after a raise', async () => {
  const { drive, world, rollout } = setUp();
  const { write } = rollout.router;
  rollout.router.write = async (share) => void (await write(share), (world.share = 0));
  expect(await drive()).toMatchObject({ outcome: 'inconclusive', share: 0, abort: { outcome: 'aborted' } });
  expect(world.writes).toEqual([10]);
});

test('an abort waits for a raise in flight, and comes last', async () => {
  const { drive, world, rollout, clock, abortElsewhere } = setUp();
  clock.sleep = () => new Promise(setImmediate);
  const { write } = rollout.router;
  let aborting;
  rollout.router.write = async (share) => {
    if (share === 50) {
      aborting = abortElsewhere();
      for (let turn = 0; turn < 20; turn++) await clock.sleep();
    }
    await write(share);
  };
  await drive();
  await aborting;
  expect(world.writes).toEqual([10, 50, 0]);
});

test('a candidate that already has all the traffic is left alone', async () => {
  const { drive, world } = setUp({ share: 100 });
  await expect(drive()).rejects.toThrow('already has 100%');
  expect([world.writes, world.probes]).toEqual([[], []]);
});

test('a router whose reads lag is waited for, and every step is written and gated', async () => {
  const { drive, world, rollout, clock } = setUp();
  let [shown, visibleAt] = [0, 0];
  const { write } = rollout.router;
  rollout.router = {
    read: async () => ({ share: (shown = clock.now() >= visibleAt ? world.share : shown), caveats: [] }),
    write: (share) => ((visibleAt = clock.now() + 500), write(share)),
  };
  const { outcome, gates } = await drive({ steps: [1, 2, 100] });
  expect([outcome, gates.length, world.writes]).toEqual(['passed', 4, [1, 2, 100]]);
});

test('a drive that outlasts expiresAfter can still abort at 100%', async () => {
  const { drive, world } = setUp({ expiresAfter: '1m' });
  const onShare = (share) => share === 100 && (world.candidate = 'failed');
  expect(await drive({ pauseMs: 120_000, onShare })).toMatchObject({ outcome: 'failed', share: 0 });
});

test('an abort that meets a router that is down is recorded and paged', async () => {
  const { drive, world, rollout, record } = setUp();
  const onShare = () => {
    world.candidate = 'failed';
    rollout.router.read = () => Promise.reject(new Error('503'));
  };
  expect(await drive({ onShare })).toMatchObject({
    outcome: 'failed',
    share: 10,
    abort: { outcome: 'failed' },
  });
  expect([(await record()).status, world.notices[0].kind]).toEqual(['aborting', 'abort-failed']);
});

test('without pins, a step that cannot pass is refused, and a resumed release is not blamed', async () => {
  await expect(setUp({ pins: {}, gate: {} }).drive({ steps: [5] })).rejects.toThrow('takes 599 pairs');
  const { drive, world } = setUp({ pins: {}, share: 90 });
  world.frontDoor = 'failed';
  expect(await drive()).toMatchObject({ share: 90, abort: { outcome: 'held' } });
});
