// Sequential tests by betting (Waudby-Smith and Ramdas, arXiv:2010.09686). Each observation is a bet that pays
// at most its stake on average if the hypothesis holds, so the wealth reaches 1/α with probability at most α,
// however often it is read. The product does not depend on order, so counts are all the state there is.

/** The chance of failing a release that is no worse than stable, for all canaries and both tests together. */
export const FAIL_ALPHA = 0.01;

/** The chance of passing a release that is worse by exactly the margin. Every canary must pass, so it is not split. */
export const PASS_ALPHA = 0.05;

/** The fractions of its wealth that each bettor stakes. The bold win soon on clear cases; the timid survive flakes. */
const FAIL_STAKES = [0.25, 0.5, 0.75, 1];
const PASS_STAKES = [0.3, 0.5, 0.7, 0.9];

/** How often something was seen, and what it pays for a stake of 1. It never costs more than the stake. */
type Outcome = readonly [count: number, payoff: number];

function wealth(stakes: number[], outcomes: Outcome[]): number {
  const logWealth = (stake: number): number =>
    outcomes.reduce(
      (sum, [count, payoff]) => (count === 0 ? sum : sum + count * Math.log1p(stake * payoff)),
      0,
    );
  return stakes.reduce((sum, stake) => sum + Math.exp(logWealth(stake)), 0) / stakes.length;
}

export interface PairCounts {
  pairs: number;
  onlyCandidateFailed: number;
  onlyStableFailed: number;
}

/** Evidence that the candidate fails more often than stable. */
export const failsMore = ({ onlyCandidateFailed, onlyStableFailed }: PairCounts): number =>
  wealth(FAIL_STAKES, [
    [onlyCandidateFailed, 1],
    [onlyStableFailed, -1],
  ]);

/** Evidence that the candidate's failure rate is less than stable's plus the margin. */
export function isWithinMargin(
  { pairs, onlyCandidateFailed, onlyStableFailed }: PairCounts,
  margin: number,
): number {
  return wealth(PASS_STAKES, [
    [onlyCandidateFailed, -1],
    [pairs - onlyCandidateFailed - onlyStableFailed, margin / (1 - margin)],
    [onlyStableFailed, (1 + margin) / (1 - margin)],
  ]);
}

/** Evidence that one kind of outcome is more common than the other. */
export const outnumbers = (these: number, those: number): number =>
  wealth(FAIL_STAKES, [
    [these, 1],
    [those, -1],
  ]);

/** Evidence that more than `limit` of all runs fail. */
export function failsOverLimit(failures: number, runs: number, limit: number): number {
  // A payoff of nearly 1/limit is large, so small stakes suffice, and one failure must not decide by itself.
  const stakes = FAIL_STAKES.map((stake) => Math.min(stake, 10 * stake * limit));
  return wealth(stakes, [
    [failures, (1 - limit) / limit],
    [runs - failures, -1],
  ]);
}

/** The fewest runs without a failure that can show a failure rate to be under `limit`. */
export const cleanRunsNeeded = (limit: number): number =>
  Math.ceil(Math.log(PASS_ALPHA) / Math.log1p(-limit));

/** Evidence that less than `limit` of all runs fail. On a tight budget only staking everything can win in time. */
export function failsUnderLimit(failures: number, runs: number, limit: number, budget: number): number {
  const stakes = budget < 2 * cleanRunsNeeded(limit) ? [1] : PASS_STAKES;
  return wealth(stakes, [
    [failures, -1],
    [runs - failures, limit / (1 - limit)],
  ]);
}
