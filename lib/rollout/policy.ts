import { toMs } from '../journey/duration.js';
import { abort, type AbortResult, hold, inactive, noticeOf } from './abort.js';
import { probeUnlessFlaky } from './compare-arms.js';
import { awaitsController, reconcile, type Standing } from './lifecycle.js';
import { exhibitOf, type Grounds } from './notice.js';
import { deliver, page } from './paging.js';
import { doubtAboutRoles } from './roles.js';
import { hasPins, type Rollout } from './rollout.js';
import { type RedAlarm, weighAlarm } from './weigh-alarm.js';

/** A notice this old is no longer being sent by whoever recorded it. */
const ORPHANED_MS = toMs('30s');

/** Flagger asks for aborts once in each interval of its analysis. */
const UNFETCHED_MS = toMs('3m');

/** Applies the abort policy to an alarm that has turned red. */
export async function onAlarm(rollout: Rollout, alarm: RedAlarm): Promise<AbortResult> {
  return act(rollout, await reconcile(rollout), () => Promise.resolve([alarm]));
}

/** Runs each minute, because an alarm calls nobody while it stays red, and a function can die mid-abort. */
export async function sweep(rollout: Rollout, redAlarms: () => Promise<RedAlarm[]>): Promise<AbortResult> {
  const standing = await reconcile(rollout);
  const result = await act(rollout, standing, redAlarms);
  const { record } = standing;
  if (
    record?.abort &&
    awaitsController(rollout, standing) &&
    rollout.clock.now() - Date.parse(record.endedAt ?? '') > UNFETCHED_MS
  ) {
    const reason = `The controller has not fetched the abort: check its rollback webhook. The abort was for this: ${record.abort.reason}`;
    await page(
      rollout,
      'unfetched',
      noticeOf(rollout, 'abort-failed', { reason, runs: record.abort.runs }, standing.router?.share),
    );
  }
  const orphan = standing.record?.unannounced;
  if (orphan && rollout.clock.now() - Date.parse(orphan.at) > ORPHANED_MS) await deliver(rollout, orphan);
  return result;
}

async function act(
  rollout: Rollout,
  standing: Standing,
  redAlarms: () => Promise<RedAlarm[]>,
): Promise<AbortResult> {
  const unfinished = standing.record?.status === 'aborting' && standing.record.abort;
  if (unfinished) return abortIfStableIsFit(rollout, standing, unfinished);
  if (!standing.active) return inactive(rollout, standing);

  const decisions = [];
  for (const alarm of await redAlarms()) {
    const decision = await weighAlarm(rollout, standing.record, alarm);
    if (decision.action === 'abort') return abortIfStableIsFit(rollout, standing, decision, alarm.canary);
    decisions.push(decision);
  }
  const held = decisions.find((decision) => decision.action === 'hold');
  if (held) return hold(rollout, standing, held.cause, groundsOf(held));
  const { reason = 'No alarm is red.', runs = [] } = decisions[0] ?? {};
  return { outcome: 'unfounded', reason, runs, share: standing.router?.share, caveats: [] };
}

const groundsOf = ({ reason, runs, stableFailedToo }: Grounds): Grounds => ({
  reason,
  runs,
  stableFailedToo,
});

/**
 * Aborts, unless some journey fails on stable and passes on the candidate: the release may be the fix for
 * it. `checked` names a canary whose arms were just compared.
 */
export async function abortIfStableIsFit(
  rollout: Rollout,
  standing: Standing,
  grounds: Grounds,
  checked?: string,
): Promise<AbortResult> {
  const doubt = standing.active && doubtAboutRoles(rollout, standing, grounds);
  if (doubt)
    return hold(rollout, standing, 'roles', {
      ...groundsOf(grounds),
      reason: `${doubt} The abort was for this: ${grounds.reason}`,
    });
  const movesUsers = hasPins(rollout) && standing.active && standing.router?.share !== 0;
  const unchecked = movesUsers ? rollout.canaries.filter(({ name }) => name !== checked) : [];
  let { stableFailedToo } = grounds;
  const caveats: string[] = [];
  // One canary at a time, since two may share a test account.
  for (const { name } of unchecked) {
    const stable = await probeUnlessFlaky(rollout, name, 'stable');
    if (stable.status === 'error')
      caveats.push(`Stable could not be checked with "${name}": ${stable.error}`);
    if (stable.status !== 'failed') continue;
    const candidate = await probeUnlessFlaky(rollout, name, 'candidate');
    stableFailedToo = true;
    // Where another canary has just shown the candidate alone to fail, a shared fault does not excuse it.
    if (candidate.status === 'failed' && (checked || rollout.config.whenBothFail === 'abort')) continue;
    const finding = {
      passed: 'and passes on the candidate, so an abort would send users to the broken version',
      error: 'and could not be run on the candidate, so an abort might send users to the broken version',
      failed: "and on the candidate, and whenBothFail is 'hold'",
    }[candidate.status];
    return hold(rollout, standing, 'stable-failing', {
      reason: `"${name}" fails on stable ${finding}. The abort was for this: ${grounds.reason}`,
      runs: [exhibitOf(stable), exhibitOf(candidate), ...grounds.runs],
    });
  }
  return abort(rollout, standing, { ...groundsOf(grounds), stableFailedToo }, caveats);
}
