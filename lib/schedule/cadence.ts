import { toMs } from '../journey/duration.js';
import type { CanaryPlan } from '../journey/plan.js';
import { runsPerDay } from './cron.js';

const MINUTE_MS = toMs('1m');
const DAYS_PER_MONTH = 30;

/** How often a cron canary's function looks whether a run is overdue. */
export const HEARTBEAT_MS = toMs('5m');

/** Scheduler fires anywhere within its minute, and an event or a metric can take another to arrive. */
export const LATENESS_MS = toMs('2m');

export const isSubMinute = ({ every }: CanaryPlan): boolean => toMs(every) < MINUTE_MS;

export const runsPerMonth = ({ every, cron }: CanaryPlan): number =>
  DAYS_PER_MONTH * (cron ? runsPerDay(cron) : toMs('1d') / toMs(every));

/** The runs that one minute's delivery plans. They are in the next minute, so Scheduler's jitter does not move them. */
export function ticksAfter({ every }: CanaryPlan, scheduledAt: number): number[] {
  const everyMs = toMs(every);
  return Array.from({ length: MINUTE_MS / everyMs }, (_, index) => scheduledAt + MINUTE_MS + index * everyMs);
}
