import { describe, expect, test } from 'vitest';
import { onFailedRun } from '../../../lib/rollout/fast-abort.js';
import { runGate } from '../../../lib/rollout/gate/gate.js';
import { simulatedRollout } from '../../support/rollout.js';

const KEY = { revision: 'abc', step: '1' };

function setUp(arms = {}, options = {}) {
  const simulation = simulatedRollout(options);
  Object.assign(simulation.world, arms);
  return { ...simulation, gate: (key = KEY, more) => runGate(simulation.rollout, key, more) };
}
const as = (outcome) => () => ({ status: 'passed', ...outcome });

describe('the verdict', () => {
  test('a fail names the canary, the step, the counts and the evidence, and changes no traffic', async () => {
    const { gate, world } = setUp(
      { candidate: ({ canary }) => (canary === 'orders' ? 'failed' : 'passed') },
      { canaries: ['login', 'orders'] },
    );
    expect(await gate()).toMatchObject({
      verdict: 'fail',
      pairs: 10,
      canary: 'orders',
      step: 'place order',
      reason: '"orders" fails at "place order": the candidate failed 10 of 10 runs, and stable 0.',
      runs: [{ arm: 'candidate', message: 'candidate failed' }],
    });
    expect([world.writes, world.notices]).toEqual([[], []]);
  });

  test('a healthy candidate passes, with each arm going first about half the time', async () => {
    const { gate, world } = setUp();
    expect(await gate()).toMatchObject({ verdict: 'pass', pairs: 84 });
    const firsts = world.probes.filter(
      ({ pinned }, index) => index % 2 === 0 && pinned.arm === 'candidate',
    ).length;
    expect([world.probes.length, firsts > 25 && firsts < 59]).toEqual([168, true]);
  });

  test.each([
    [100, 151, 'fail'],
    [100, 149, 'pass'],
    [10, 59, 'pass'],
    [1000, 1499, 'pass'],
  ])('%i ms on stable and %i ms on the candidate is a %s', async (stable, candidate, verdict) => {
    expect(
      (await setUp({ stable: as({ durationMs: stable }), candidate: as({ durationMs: candidate }) }).gate())
        .verdict,
    ).toBe(verdict);
  });

  test.each([
    ['monitor-error', { stable: 'error' }, 0],
    ['both-failing', { candidate: as({ status: 'failed' }), stable: 'failed' }, 5],
    ['stable-failing', { stable: 'failed' }, 5],
    ['pins', { candidate: as({ versions: ['v1'] }), stable: as({ versions: ['v1'] }) }, 0],
    ['pins', { candidate: as({ versions: ['v1'], status: 'failed' }), stable: as({ versions: ['v1'] }) }, 0],
    ['pins', { candidate: as({ versions: ['v1', 'v2'] }), stable: as({ versions: ['v1'] }) }, 0],
    ['pins', {}, 0],
  ])('%s is inconclusive, soon (%#)', async (cause, arms, pairs) => {
    expect(await setUp(arms, { versionHeader: 'x-version' }).gate()).toMatchObject({
      verdict: 'inconclusive',
      cause,
      pairs,
    });
  });

  test('so is a store that is down', async () => {
    const { gate, rollout } = setUp();
    rollout.store.write = () => Promise.reject(new Error('down'));
    expect(await gate()).toMatchObject({ verdict: 'inconclusive', cause: 'monitor-error' });
  });
});

describe('without pins', () => {
  test('it judges the front door against a margin scaled by the share, and says so', async () => {
    const { gate, world } = setUp({ frontDoor: 'passed' }, { pins: {}, share: 50 });
    expect(await gate()).toMatchObject({
      verdict: 'pass',
      reason: expect.stringContaining('front door was judged, against a margin of 2.5% at a share of 50%'),
    });
    expect(world.probes.filter(({ pinned }) => pinned)).toEqual([]);
  });

  test('it passes nothing at a share of 0, or of one that fell', async () => {
    expect(await setUp({}, { pins: {}, share: 0 }).gate()).toMatchObject({
      verdict: 'inconclusive',
      pairs: 0,
    });
    const { gate, world } = setUp(
      { frontDoor: () => ((world.share = 0), 'passed') },
      { pins: {}, share: 50 },
    );
    expect(await gate()).toMatchObject({
      verdict: 'inconclusive',
      reason: expect.stringContaining('share fell'),
    });
  });
});

describe('the load', () => {
  test('pairs and time are bounded', async () => {
    const few = setUp({}, { gate: { maxPairs: 7, concurrency: 3 } });
    expect(await few.gate()).toMatchObject({ cause: 'out-of-pairs', pairs: 7 });
    expect(few.world.probes).toHaveLength(14);
    expect(await setUp({}, { gate: { maxDuration: '2s' } }).gate()).toMatchObject({
      cause: 'out-of-time',
      pairs: 10,
    });
  });

  test.each([1, 3])(
    'at a concurrency of %i, two callers share one test, and no slot is used twice at once',
    async (concurrency) => {
      const busy = new Set();
      const slots = new Set();
      const run = async ({ slot }) => {
        expect(busy.has(slot)).toBe(false);
        busy.add(slot);
        slots.add(slot);
        await new Promise(setImmediate);
        busy.delete(slot);
        return { status: 'passed', durationMs: 1 };
      };
      const { gate, world, clock } = setUp({ candidate: run, stable: run }, { gate: { concurrency } });
      clock.sleep = () => new Promise(setImmediate);
      expect(await Promise.all([gate(), gate()])).toMatchObject(
        Array(2).fill({ verdict: 'pass', pairs: 84 }),
      );
      expect([world.probes.length, slots.size]).toEqual([168, concurrency]);
    },
  );

  test('asking again continues a test; a new revision or step, or stale evidence, starts afresh', async () => {
    const { gate, world, clock } = setUp();
    expect(await gate(KEY, { until: clock.now() + 4000 })).toMatchObject({
      pending: true,
      verdict: 'inconclusive',
      pairs: 20,
    });
    await gate();
    expect((await gate()).verdict).toBe('pass');
    expect(world.probes).toHaveLength(168);

    world.candidate = 'failed';
    expect((await gate({ ...KEY, step: '2' })).verdict).toBe('fail');
    expect((await gate({ ...KEY, revision: 'def' })).verdict).toBe('fail');
    clock.time += 5 * 60_000;
    expect((await gate()).verdict).toBe('fail');
  });

  test('a test that a passing fault ended starts again, three times at most', async () => {
    const { gate, world, clock } = setUp({ stable: 'error' });
    for (let minute = 0; minute < 10; minute++, clock.time += 60_000) await gate();
    expect(world.probes).toHaveLength(2 * 4);
  });
});

describe('fast abort', () => {
  test('needs no store', async () => {
    const { rollout, world } = setUp({ candidate: 'failed' });
    rollout.store.read = () => Promise.reject(new Error('down'));
    expect([(await onFailedRun(rollout, 'orders', Infinity)).outcome, world.share]).toEqual(['aborted', 0]);
  });

  test.each([
    ['a broken candidate is aborted', { candidate: 'failed' }, 10, 0, 2 * 9],
    ['a flake is let be', {}, 10, 10, 2 * 3],
    ['a fault of both arms is left to the alarms', { candidate: 'failed', stable: 'failed' }, 10, 10, 2 * 2],
    ['a monitor error aborts nothing', { candidate: 'failed', stable: 'error' }, 10, 10, 2],
    ['a promoted release is not probed', { candidate: 'failed' }, 100, 100, 0],
  ])('%s', async (_name, arms, before, after, probes) => {
    const { rollout, world } = setUp(arms, { share: before });
    await onFailedRun(rollout, 'orders', Infinity);
    expect([world.share, world.probes.length]).toEqual([after, probes]);
  });
});
