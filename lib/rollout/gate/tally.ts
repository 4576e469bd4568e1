import { z } from 'zod';
import { toMs } from '../../journey/duration.js';
import { type Arm, failedStep, type Run } from '../../journey/result.js';
import type { GateConfig } from '../../project/config.js';
import { exhibitOf, exhibitSchema } from '../notice.js';

/** Two runs of one canary: one on each arm or, without pins, both at the front door. */
export type Pair = Record<Arm, Run>;

const stepSchema = z.object({ name: z.string(), candidateFailures: z.int(), extraMs: z.number() });

/** All that a gate remembers of one canary's pairs. */
export const tallySchema = z.object({
  canary: z.string(),
  pairs: z.int(),
  onlyCandidateFailed: z.int(),
  onlyStableFailed: z.int(),
  bothFailed: z.int(),
  /** Of the pairs where both passed, those where the candidate was beyond the latency tolerance, and within it. */
  slow: z.int(),
  timely: z.int(),
  /** Totals over the same pairs. */
  candidateMs: z.number(),
  stableMs: z.number(),
  steps: z.array(stepSchema),
  /** The latest failure of each arm. */
  candidateFailure: exhibitSchema.optional(),
  stableFailure: exhibitSchema.optional(),
});
export type Tally = z.infer<typeof tallySchema>;

export const emptyTally = (canary: string): Tally => ({
  canary,
  pairs: 0,
  onlyCandidateFailed: 0,
  onlyStableFailed: 0,
  bothFailed: 0,
  slow: 0,
  timely: 0,
  candidateMs: 0,
  stableMs: 0,
  steps: [],
});

export const candidateFailures = (tally: Tally): number => tally.onlyCandidateFailed + tally.bothFailed;
export const stableFailures = (tally: Tally): number => tally.onlyStableFailed + tally.bothFailed;

/** Counts a pair in which neither run was an `error`. */
export function addPair(before: Tally, { candidate, stable }: Pair, latency: GateConfig['latency']): Tally {
  const tally = { ...before, pairs: before.pairs + 1, steps: before.steps.map((step) => ({ ...step })) };
  const stepNamed = (name: string): Tally['steps'][number] => {
    if (!tally.steps.some((step) => step.name === name))
      tally.steps.push({ name, candidateFailures: 0, extraMs: 0 });
    return tally.steps.find((step) => step.name === name)!;
  };

  if (stable.status === 'failed') tally.stableFailure = exhibitOf(stable);
  if (candidate.status === 'failed') {
    tally.candidateFailure = exhibitOf(candidate);
    tally[stable.status === 'failed' ? 'bothFailed' : 'onlyCandidateFailed']++;
    stepNamed(failedStep(candidate)?.name ?? '').candidateFailures++;
  } else if (stable.status === 'failed') {
    tally.onlyStableFailed++;
  } else {
    const toleranceMs = Math.max(toMs(latency.absolute), latency.relative * stable.durationMs);
    tally[candidate.durationMs - stable.durationMs > toleranceMs ? 'slow' : 'timely']++;
    tally.candidateMs += candidate.durationMs;
    tally.stableMs += stable.durationMs;
    for (const [index, { name, durationMs = 0 }] of candidate.steps.entries()) {
      stepNamed(name).extraMs += durationMs - (stable.steps[index]?.durationMs ?? 0);
    }
  }
  return tally;
}

export function worstStep(tally: Tally, by: 'candidateFailures' | 'extraMs'): string | undefined {
  return tally.steps.toSorted((a, b) => b[by] - a[by])[0]?.name;
}

export const counts = (tally: Tally): string =>
  `the candidate failed ${candidateFailures(tally)} of ${tally.pairs} runs, and stable ${stableFailures(tally)}`;
