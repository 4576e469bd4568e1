import { formatMs } from '../../journey/duration.js';
import type { GateConfig } from '../../project/config.js';
import { exhibitOf, formatShare } from '../notice.js';
import { sharedVersion } from '../compare-arms.js';
import {
  cleanRunsNeeded,
  FAIL_ALPHA,
  failsMore,
  failsOverLimit,
  failsUnderLimit,
  isWithinMargin,
  outnumbers,
  PASS_ALPHA,
} from './evidence.js';
import { candidateFailures, counts, type Pair, stableFailures, type Tally, worstStep } from './tally.js';
import { type Finding, inconclusive } from './verdict.js';

/** The latency test gets the smaller part of the chance of a false alarm, since its evidence comes faster. */
const LATENCY_PART = 0.2;

/** Beside a stable that fails more often than this, "no worse than stable" says little. */
const STABLE_HEALTHY_RATE = 0.1;

/** With this many failures, in at least half of its runs, stable is down and further orders are wasted. */
const STABLE_DOWN_FAILURES = 5;

/** When one canary is inconclusive the others go on this far, enough for a broken one to fail. */
const PAIRS_TO_FAIL = 12;

export interface Terms extends GateConfig {
  /** How many canaries share the chance of a false alarm. */
  canaries: number;
  /** Given when there are no pins: the share at which the front door is judged. */
  frontDoorShare?: number;
}

const exhibits = ({ candidateFailure, stableFailure }: Tally): Finding['runs'] =>
  [candidateFailure, stableFailure].filter((run) => run !== undefined);

/** The undecided canary with the fewest pairs. One that is decided places no further orders. */
export const nextDue = (tallies: Tally[], terms: Terms): Tally =>
  tallies.filter((tally) => !judge(tally, terms)).reduce((a, b) => (b.pairs < a.pairs ? b : a));

/** The release's verdict so far: it fails with any canary, and passes with all. */
export function judgeAll(tallies: Tally[], terms: Terms): Finding | undefined {
  const findings = tallies.map((tally) => judge(tally, terms));
  const first = (verdict: Finding['verdict']): Finding | undefined =>
    findings.find((each) => each?.verdict === verdict);
  if (first('fail')) return first('fail');
  if (findings.every((each) => each?.verdict === 'pass')) {
    return { verdict: 'pass', reason: findings.map((each) => each?.reason).join(' ') };
  }
  const othersHadTheirChance = tallies.every(
    (tally, index) => findings[index] || tally.pairs >= PAIRS_TO_FAIL,
  );
  return othersHadTheirChance ? first('inconclusive') : undefined;
}

/** One canary's verdict so far, or nothing while it needs more pairs and may have them. */
function judge(tally: Tally, terms: Terms): Finding | undefined {
  const finding =
    terms.frontDoorShare === undefined
      ? judgePairs(tally, terms)
      : judgeFrontDoor(tally, terms, terms.frontDoorShare);
  return finding && { ...finding, canary: tally.canary };
}

function judgePairs(tally: Tally, { margin, maxPairs, canaries }: Terms): Finding | undefined {
  const { canary, pairs, slow, timely } = tally;
  const runs = exhibits(tally);
  const failAlpha = FAIL_ALPHA / canaries;
  if (failsMore(tally) >= 1 / (failAlpha * (1 - LATENCY_PART))) {
    const step = worstStep(tally, 'candidateFailures');
    return {
      verdict: 'fail',
      cause: 'failures',
      step,
      runs,
      reason: `"${canary}" fails at "${step}": ${counts(tally)}.`,
    };
  }
  if (outnumbers(slow, timely) >= 1 / (failAlpha * LATENCY_PART)) {
    const step = worstStep(tally, 'extraMs');
    const [candidate, stable] = [tally.candidateMs, tally.stableMs].map((total) =>
      formatMs(total / (slow + timely)),
    );
    const reason = `"${canary}" is slower, most of all at "${step}": ${candidate} on the candidate against ${stable} on stable, and beyond the tolerance in ${slow} of ${slow + timely} pairs.`;
    return { verdict: 'fail', cause: 'latency', step, reason };
  }

  const stableRate = stableFailures(tally) / pairs;
  const isStableDown = stableFailures(tally) >= STABLE_DOWN_FAILURES && stableRate >= 0.5;
  if (isStableDown || (pairs >= maxPairs && stableRate > STABLE_HEALTHY_RATE)) {
    const both = candidateFailures(tally) >= stableFailures(tally) / 2;
    const step = tally.stableFailure?.step;
    const blame = both
      ? 'on both arms, so the release may not be the cause'
      : 'on stable, so there is no sound version to compare with';
    return inconclusive(
      both ? 'both-failing' : 'stable-failing',
      `"${canary}" fails at "${step}" ${blame}: ${counts(tally)}.`,
      { step, runs },
    );
  }

  const isTimely = outnumbers(timely, slow) >= 1 / PASS_ALPHA;
  if (isTimely && stableRate <= STABLE_HEALTHY_RATE && isWithinMargin(tally, margin) >= 1 / PASS_ALPHA) {
    return { verdict: 'pass', reason: `"${canary}": ${counts(tally)}.` };
  }
  if (pairs < maxPairs) return undefined;
  const latency = isTimely
    ? ''
    : `, and the candidate was beyond the latency tolerance in ${slow} of ${slow + timely} pairs`;
  return inconclusive(
    'out-of-pairs',
    `"${canary}" ran out of pairs: ${counts(tally)}${latency}. Look at the failures, or raise gate.maxPairs.`,
    { runs },
  );
}

function judgeFrontDoor(
  tally: Tally,
  { margin, maxPairs, canaries }: Terms,
  share: number,
): Finding | undefined {
  const limit = (margin * share) / 100;
  const [failures, runs] = [candidateFailures(tally) + stableFailures(tally), 2 * tally.pairs];
  const found = `${failures} of ${runs} runs failed. There are no pins, so the front door was judged, against a margin of ${formatShare(100 * limit)} at a share of ${formatShare(share)}; latency was not.`;
  if (failsOverLimit(failures, runs, limit) >= canaries / FAIL_ALPHA) {
    const step = (tally.candidateFailure ?? tally.stableFailure)?.step;
    return {
      verdict: 'fail',
      cause: 'failures',
      step,
      runs: exhibits(tally),
      reason: `"${tally.canary}" fails at "${step}": ${found}`,
    };
  }
  if (failsUnderLimit(failures, runs, limit, 2 * maxPairs) >= 1 / PASS_ALPHA) {
    return { verdict: 'pass', reason: `"${tally.canary}": ${found}` };
  }
  if (tally.pairs < maxPairs) return undefined;
  const needed = Math.ceil(cleanRunsNeeded(limit) / 2);
  const reason = `"${tally.canary}" ran out of pairs: ${found} A pass takes at least ${needed} pairs at this share: raise gate.maxPairs or the share.`;
  return inconclusive('out-of-pairs', reason, { runs: exhibits(tally) });
}

/** Why a pair is no evidence about the release, if it is not. One such pair ends the test, since dropping it could hide a fault. */
export function disqualify(
  { candidate, stable }: Pair,
  versionHeader: string | undefined,
): Finding | undefined {
  const { canary } = candidate;
  const errored = [candidate, stable].find(({ status }) => status === 'error');
  if (errored) {
    return inconclusive('monitor-error', `The monitor could not run "${canary}": ${errored.error}`, {
      canary,
      runs: [exhibitOf(errored)],
    });
  }
  if (!versionHeader) return undefined;
  const unproven = (problem: string): Finding =>
    inconclusive('pins', `"${canary}" cannot tell the arms apart: ${problem}`, { canary });
  // A run that failed early may have met only a part of the site that both arms share.
  const isComplete = candidate.status === 'passed' && stable.status === 'passed';
  const version = sharedVersion(candidate.versions, stable.versions);
  if (version)
    return unproven(
      `both pins reach ${versionHeader}: ${version}. Check the pins, and that the candidate is deployed.`,
    );
  if (!isComplete) return undefined;
  const silent = [candidate, stable].find(({ versions }) => !versions);
  if (silent)
    return unproven(
      `no response from ${silent.arm} had the header ${versionHeader}. Send it, or remove versionHeader.`,
    );
  const hasOwn = (these: string[] = [], those: string[] = []): boolean =>
    these.some((each) => !those.includes(each));
  if (hasOwn(candidate.versions, stable.versions) && hasOwn(stable.versions, candidate.versions))
    return undefined;
  return unproven(
    `a pin does not hold. The candidate's met ${candidate.versions?.join(', ')}, and stable's ${stable.versions?.join(', ')}.`,
  );
}
