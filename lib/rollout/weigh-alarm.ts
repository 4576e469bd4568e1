import { toMs } from '../journey/duration.js';
import type { Arm, Run } from '../journey/result.js';
import { probeUnlessFlaky, sharedVersion } from './compare-arms.js';
import { despiteStore } from './lifecycle.js';
import { exhibitOf, type Grounds } from './notice.js';
import type { RolloutRecord } from './record.js';
import { hasPins, type Rollout } from './rollout.js';

export interface RedAlarm {
  canary: string;
  /** Absent for the front door's alarm. */
  arm?: 'candidate';
  /** When it turned red, in epoch milliseconds. */
  since: number;
}

export type Decision = Grounds & ({ action: 'abort' | 'ignore' } | { action: 'hold'; cause: string });

/** A sweep finds a rollout up to a minute after it began, and may itself start a minute late. */
const DISCOVERY_MS = toMs('2m');

/** With the store down, an alarm that turned red this recently is taken to be about this release. */
const RECENT_MS = toMs('5m');

interface History {
  /** Whether scheduled runs newer than the rollout bear the alarm out. */
  confirmed: boolean;
  failures: Run[];
  /** Whether a scheduled run pinned to the candidate failed. One at the front door may have met either arm. */
  candidateFailed: boolean;
  /** The front door was failing before this release, and no aborted release explains it. */
  predatesRollout: boolean;
}

async function historyOf(
  rollout: Rollout,
  record: RolloutRecord | undefined,
  alarm: RedAlarm,
): Promise<History> {
  const now = rollout.clock.now();
  const { failing, everyMs } = rollout.canaries.find(({ name }) => name === alarm.canary)!;
  const windowMs = (failing.outOf + 2) * everyMs;
  const startedAt = record ? Date.parse(record.startedAt) : now;
  const runs =
    record &&
    (await despiteStore(rollout, rollout.runsSince(alarm.canary, Math.max(startedAt, now - windowMs))));
  if (!runs)
    return {
      confirmed: now - alarm.since < RECENT_MS,
      failures: [],
      candidateFailed: false,
      predatesRollout: false,
    };

  const failuresOf = (arm?: Arm): Run[] =>
    runs
      .filter((run) => run.trigger === 'schedule' && run.status !== 'error')
      .filter((run) => run.arm === arm && run.rollout === (arm && rollout.name))
      .slice(0, failing.outOf)
      .filter((run) => run.status === 'failed');
  const failures = failuresOf(alarm.arm);
  const candidateFailed = failuresOf('candidate').length > 0;
  const explained =
    record.previousAbortAt !== undefined && startedAt - Date.parse(record.previousAbortAt) < windowMs;
  const predatesRollout =
    !alarm.arm &&
    !explained &&
    alarm.since < startedAt - (record.openUntil || record.watchedUntil ? 0 : DISCOVERY_MS);
  return { confirmed: failures.length >= failing.failures, failures, candidateFailed, predatesRollout };
}

const UNFOUNDED = 'The alarm is red, but no evidence newer than the rollout blames the candidate.';

/** Decides what a red alarm means for an active rollout. */
export async function weighAlarm(
  rollout: Rollout,
  record: RolloutRecord | undefined,
  alarm: RedAlarm,
): Promise<Decision> {
  const history = await historyOf(rollout, record, alarm);
  if (!hasPins(rollout)) return weighWithoutPins(alarm, history, 'There are no pins');

  const candidate = await probeUnlessFlaky(rollout, alarm.canary, 'candidate');
  const stable = await probeUnlessFlaky(rollout, alarm.canary, 'stable');
  const version = sharedVersion(candidate.versions, stable.versions);
  if (version) return weighWithoutPins(alarm, history, `Both pins reach version ${version}`);

  const runs = [candidate, stable, ...history.failures.slice(0, 1)].map(exhibitOf);
  const decision = weighPair(rollout, { candidate, stable }, history);
  return { ...decision, runs };
}

function weighPair(
  rollout: Rollout,
  { candidate, stable }: Record<'candidate' | 'stable', Run>,
  history: History,
): Decision {
  const subject = `"${candidate.canary}"`;
  const at = exhibitOf(candidate).step;
  const runs: Grounds['runs'] = [];
  if (candidate.status === 'error' || stable.status === 'error') {
    const reason = `The alarm of ${subject} is red, but the monitor could not compare the two arms.`;
    return { action: 'hold', cause: 'monitor-error', reason, runs };
  }
  if (stable.status === 'failed' && candidate.status === 'passed') {
    const reason = `${subject} fails on stable and passes on the candidate, so an abort would send users to the broken version.`;
    return { action: 'hold', cause: 'stable-failing', reason, runs };
  }
  if (stable.status === 'failed') {
    const both = {
      reason: `${subject} fails at "${at}" on the candidate, and stable fails too.`,
      runs,
      stableFailedToo: true,
    };
    if (rollout.config.whenBothFail === 'abort') return { action: 'abort', ...both };
    return {
      action: 'hold',
      cause: 'both-failing',
      ...both,
      reason: `${both.reason} whenBothFail is 'hold'.`,
    };
  }
  if (candidate.status === 'failed') {
    return {
      action: 'abort',
      reason: `${subject} fails at "${at}" on the candidate, and passes on stable.`,
      runs,
    };
  }
  if (!history.confirmed || history.predatesRollout || !history.candidateFailed) {
    return { action: 'ignore', reason: UNFOUNDED, runs };
  }
  const reason = `${subject} fails intermittently: ${history.failures.length} of its latest scheduled runs in this rollout failed. Stable passes.`;
  return { action: 'abort', reason, runs };
}

function weighWithoutPins({ canary }: RedAlarm, history: History, limitation: string): Decision {
  const runs = history.failures.slice(0, 1).map(exhibitOf);
  if (!history.confirmed) return { action: 'ignore', reason: UNFOUNDED, runs };
  if (history.predatesRollout) {
    const reason = `"${canary}" was failing before this rollout began, so stable may be the broken one. ${limitation}, so the arms cannot be compared.`;
    return { action: 'hold', cause: 'stable-failing', reason, runs };
  }
  const reason = `"${canary}" began to fail during the rollout. ${limitation}, so stable could not be checked by itself.`;
  return { action: 'abort', reason, runs };
}
