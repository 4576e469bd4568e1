import { z } from 'zod';
import { exhibitSchema } from '../notice.js';

export const findingSchema = z.object({
  verdict: z.enum(['pass', 'fail', 'inconclusive']),
  reason: z.string(),
  /** For programs: why it did not pass. */
  cause: z
    .enum([
      'failures',
      'latency',
      'stable-failing',
      'both-failing',
      'pins',
      'monitor-error',
      'out-of-pairs',
      'out-of-time',
      'stopped',
      'aborted',
    ])
    .optional(),
  canary: z.string().optional(),
  step: z.string().optional(),
  /** Failed runs to look at, with the location of their evidence. */
  runs: z.array(exhibitSchema).optional(),
});

/** A verdict, and why. */
export type Finding = z.infer<typeof findingSchema>;

export interface GateAnswer extends Finding {
  /** The pairs of the canary that decided, or else the most that any canary ran. */
  pairs: number;
  /** The test goes on, and the verdict is `inconclusive` for now. */
  pending?: true;
  /** Without pins, a pair is two runs at the front door, and failures are not told apart by arm. */
  canaries: {
    canary: string;
    pairs: number;
    candidateFailures?: number;
    stableFailures?: number;
    frontDoorFailures?: number;
  }[];
}

export const inconclusive = (cause: Finding['cause'], reason: string, more?: Partial<Finding>): Finding => ({
  verdict: 'inconclusive',
  cause,
  reason,
  ...more,
});
