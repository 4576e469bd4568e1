import { z } from 'zod';
import { armSchema, failedStep, firstAttempt, type Run } from '../journey/result.js';

/** A run, as much of it as a decision needs to keep. */
export const exhibitSchema = z.object({
  canary: z.string(),
  runId: z.string(),
  arm: armSchema.optional(),
  status: z.enum(['passed', 'failed', 'error']),
  step: z.string().optional(),
  message: z.string().optional(),
  evidence: z.string().optional(),
});
export type Exhibit = z.infer<typeof exhibitSchema>;

export function exhibitOf(run: Run): Exhibit {
  const attempt = firstAttempt(run);
  const step = failedStep(attempt);
  const message = (step?.failure?.message ?? attempt.error)?.slice(0, 400);
  return {
    canary: run.canary,
    runId: run.id,
    arm: run.arm,
    status: attempt.status,
    step: step?.name,
    message,
    evidence: run.evidence,
  };
}

/** Why an abort was, or was not, carried out. */
export const groundsSchema = z.object({
  reason: z.string(),
  runs: z.array(exhibitSchema),
  stableFailedToo: z.boolean().optional(),
});
export type Grounds = z.infer<typeof groundsSchema>;

export const noticeSchema = groundsSchema.extend({
  kind: z.enum(['aborted', 'held', 'abort-failed']),
  rollout: z.string(),
  at: z.iso.datetime(),
  /** The candidate's share when the decision was taken. */
  share: z.number().optional(),
  caveats: z.array(z.string()).optional(),
});
export type Notice = z.infer<typeof noticeSchema>;

export const formatShare = (share: number): string => `${Number(share.toFixed(2))}%`;

export function describeExhibit({ canary, arm, status, step, message, evidence }: Exhibit): string {
  const outcome = `${status === 'error' ? 'could not run' : status}${step ? ` at "${step}"` : ''}`;
  const subject = `${canary} ${arm ? `on ${arm}` : 'at the front door'}`;
  return `${subject} ${outcome}${message ? `: ${message}` : ''}${evidence ? ` (evidence: ${evidence})` : ''}`;
}

export function describeNotice(notice: Notice): { title: string; lines: string[] } {
  const { kind, rollout, share, reason, runs, caveats = [] } = notice;
  const at = share === undefined ? '' : ` at a share of ${formatShare(share)}`;
  const titles = {
    aborted: `Rollout "${rollout}" was aborted${at}`,
    held: `Rollout "${rollout}" needs a person: it was NOT aborted${at}`,
    'abort-failed': `Rollout "${rollout}" could NOT be aborted${at}`,
  };
  return { title: titles[kind], lines: [reason, ...runs.map(describeExhibit), ...caveats] };
}
