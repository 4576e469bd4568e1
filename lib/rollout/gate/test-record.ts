import { createHash } from 'node:crypto';
import { z } from 'zod';
import { toMs } from '../../journey/duration.js';
import { iso, SharedRecord } from '../record.js';
import type { Watcher } from '../rollout.js';
import { candidateFailures, emptyTally, stableFailures, tallySchema } from './tally.js';
import { findingSchema, type GateAnswer } from './verdict.js';

/** Evidence older than this says nothing about the release as it is now. */
export const FRESH_MS = toMs('5m');

/** A test that was cut short by a passing fault starts again after this long, a few times. */
const RESTART_AFTER_MS = toMs('1m');
const MAX_RESTARTS = 3;

/** Which test is meant. Any difference starts fresh evidence. */
export const testKeySchema = z.object({
  /** The id of the rollout's record, where the test belongs to one. */
  release: z.string().optional(),
  revision: z.string(),
  step: z.string(),
});
export type TestKey = z.infer<typeof testKeySchema>;

export const testSchema = z.object({
  formatVersion: z.literal(1),
  key: testKeySchema,
  startedAt: z.iso.datetime(),
  updatedAt: z.iso.datetime(),
  restarts: z.int(),
  frontDoorShare: z.number().optional(),
  tallies: z.array(tallySchema),
  finding: findingSchema.optional(),
});
export type GateTest = z.infer<typeof testSchema>;

/** Changed terms, pins or canaries make a different test too. */
export function testRecord(
  { store, config }: Watcher,
  { release, revision, step }: TestKey,
): SharedRecord<GateTest> {
  const { canaries, candidate, stable, versionHeader, gate } = config;
  const identity = JSON.stringify([
    release,
    revision,
    step,
    canaries,
    candidate,
    stable,
    versionHeader,
    gate,
  ]);
  return new SharedRecord(
    store,
    `gate#${createHash('sha256').update(identity).digest('hex').slice(0, 32)}`,
    testSchema,
  );
}

export function newTest({ config, clock }: Watcher, key: TestKey, previous?: GateTest): GateTest {
  const now = iso(clock.now());
  const restarts = previous?.finding?.verdict === 'inconclusive' ? previous.restarts + 1 : 0;
  return {
    formatVersion: 1,
    key,
    startedAt: now,
    updatedAt: now,
    restarts,
    tallies: config.canaries.map(emptyTally),
  };
}

/** Whether a stored test still answers the question, or must give way to a new one. */
export function stands(test: GateTest | undefined, now: number): test is GateTest {
  if (!test) return false;
  const ageMs = now - Date.parse(test.updatedAt);
  const { verdict, cause } = test.finding ?? {};
  if (verdict !== 'inconclusive') return verdict === 'fail' || ageMs < FRESH_MS;
  // Trying again after running out would give a bad release further chances to pass.
  const isFinal = cause === 'out-of-pairs' || cause === 'out-of-time' || test.restarts >= MAX_RESTARTS;
  return isFinal || ageMs < RESTART_AFTER_MS;
}

export function answerOf({ tallies, finding, frontDoorShare }: GateTest): GateAnswer {
  const decisive = tallies.find(({ canary }) => canary === finding?.canary);
  const pairs = decisive?.pairs ?? Math.max(...tallies.map((tally) => tally.pairs));
  const canaries = tallies.map((tally) => ({
    canary: tally.canary,
    pairs: tally.pairs,
    ...(frontDoorShare === undefined
      ? { candidateFailures: candidateFailures(tally), stableFailures: stableFailures(tally) }
      : { frontDoorFailures: candidateFailures(tally) + stableFailures(tally) }),
  }));
  const pending = {
    verdict: 'inconclusive',
    pending: true,
    reason: `No verdict yet, after ${pairs} pairs.`,
  } as const;
  return { ...(finding ?? pending), pairs, canaries };
}
