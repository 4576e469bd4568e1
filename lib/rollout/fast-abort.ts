import { messageOf } from '../journey/failure.js';
import type { AbortResult } from './abort.js';
import { FAIL_ALPHA, failsMore } from './gate/evidence.js';
import { disqualify } from './gate/judge.js';
import { withLease } from './gate/lease.js';
import { runPair } from './gate/pair.js';
import { addPair, counts, emptyTally, stableFailures, type Tally, worstStep } from './gate/tally.js';
import { reconcile } from './lifecycle.js';
import { abortIfStableIsFit } from './policy.js';
import { hasPins, type Rollout } from './rollout.js';

const MAX_PAIRS = 20;

/** A burst stops early when the failure looks like a flake, or like a fault of both arms. Alarms see to those. */
const CLEAN_PAIRS = 3;
const STABLE_FAILURES = 2;

async function burst(rollout: Rollout, canary: string, until: number): Promise<Tally | undefined> {
  let tally = emptyTally(canary);
  let clean = 0;
  while (
    tally.pairs < MAX_PAIRS &&
    clean < CLEAN_PAIRS &&
    stableFailures(tally) < STABLE_FAILURES &&
    rollout.clock.now() < until
  ) {
    const pair = await runPair(rollout, { canary, trigger: 'abort' });
    if (disqualify(pair, rollout.config.versionHeader)) return undefined;
    tally = addPair(tally, pair, rollout.config.gate.latency);
    if (failsMore(tally) >= 1 / FAIL_ALPHA) return tally;
    clean = pair.candidate.status === 'passed' ? clean + 1 : 0;
  }
  return undefined;
}

/** After one failed run in an active rollout, compares the arms at once instead of waiting for an alarm. */
export async function onFailedRun(
  rollout: Rollout,
  canary: string,
  until: number,
): Promise<AbortResult | undefined> {
  if (!hasPins(rollout)) return undefined;
  const standing = await reconcile(rollout);
  if (!standing.active || standing.record?.status === 'aborting') return undefined;
  let began = false;
  const compare = async (): Promise<AbortResult | undefined> => {
    began = true;
    const tally = await burst(rollout, canary, until);
    if (!tally) return undefined;
    const reason = `A scheduled run failed, and a burst of pairs confirms it. "${canary}" fails at "${worstStep(tally, 'candidateFailures')}": ${counts(tally)}.`;
    return abortIfStableIsFit(
      rollout,
      standing,
      { reason, runs: tally.candidateFailure ? [tally.candidateFailure] : [] },
      canary,
    );
  };
  // If a gate or another burst holds the lease, the arms are being compared already.
  return withLease(rollout, compare).catch((error: unknown) => {
    if (began) throw error;
    rollout.warn(
      `The lease of rollout "${rollout.name}" is out of reach, so the burst goes on without it: ${messageOf(error)}`,
    );
    return compare();
  });
}
