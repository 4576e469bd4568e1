import { messageOf } from '../journey/failure.js';
import { despiteStore, isUnderWay, reconcile, type Standing } from './lifecycle.js';
import { formatShare, type Grounds, type Notice } from './notice.js';
import { deliver, page } from './paging.js';
import { currentRecord, finished, isHeldOpen, iso, isOpen, type RolloutRecord, withEvent } from './record.js';
import type { Rollout } from './rollout.js';
import { holdsWeights, RouterError, type RouterState } from './router.js';
import { rollBack, setShare } from './steer.js';

const RAISE_POLL_MS = 100;
const NO_ROUTER =
  'This rollout has no router, so no weights were changed. A controller that asks the gate is told to roll back.';

export interface AbortResult extends Grounds {
  /**
   * `inactive`: there was nothing to abort. `unfounded`: no evidence newer than the rollout.
   * `held`: a person was paged instead. `failed`: the router did not obey, and a person was paged.
   */
  outcome: 'aborted' | 'inactive' | 'unfounded' | 'held' | 'failed';
  /** The share afterwards. */
  share?: number;
  caveats: string[];
}

/** The release was promoted, closed or replaced while the abort was on its way. */
class NoLongerActive extends RouterError {}

export function inactive(rollout: Rollout, { router }: Standing): AbortResult {
  const isController = rollout.router && !holdsWeights(rollout.router);
  const share = router?.share === undefined ? '' : `its share is ${formatShare(router.share)} and `;
  const state = isController ? 'its controller has nothing left to roll back' : `${share}nobody opened it`;
  const reason = `Rollout "${rollout.name}" is not active: ${state}.`;
  return { outcome: 'inactive', reason, runs: [], share: router?.share, caveats: [] };
}

export function noticeOf(rollout: Rollout, kind: Notice['kind'], grounds: Grounds, share?: number): Notice {
  return { ...grounds, kind, rollout: rollout.name, at: iso(rollout.clock.now()), share };
}

/** Declines to abort, and pages someone. */
export async function hold(
  rollout: Rollout,
  { router }: Standing,
  cause: string,
  grounds: Grounds,
): Promise<AbortResult> {
  await page(rollout, cause, noticeOf(rollout, 'held', grounds, router?.share));
  return { ...grounds, outcome: 'held', share: router?.share, caveats: [] };
}

/**
 * Sends users back to stable, if the release that was `judged` is still the active one. The caller has
 * already made sure that stable is fit to take them.
 */
export async function abort(
  rollout: Rollout,
  judged: Standing,
  grounds: Grounds,
  doubts: string[] = [],
): Promise<AbortResult> {
  // If the router cannot be read, the write below tries again, and pages someone.
  const standing = await reconcile(rollout).catch(() => judged);
  const deployment = standing.router?.deployment;
  const wasReplaced =
    (isOpen(judged.record) && standing.record && standing.record.id !== judged.record.id) ||
    (deployment && deployment !== (judged.router?.deployment ?? deployment));
  if (wasReplaced)
    return {
      ...inactive(rollout, standing),
      reason: 'A newer release took the place of the one that was judged.',
    };
  if (!standing.active && standing.record?.status !== 'aborting') return inactive(rollout, standing);

  const { router } = rollout;
  if (router && !holdsWeights(router) && !deployment) {
    if (standing.record?.status !== 'aborting') {
      const reason = `The controller has no release in progress to roll back. The abort was for this: ${grounds.reason}`;
      return hold(rollout, standing, 'no-deployment', { ...grounds, reason });
    }
    // It never agreed to roll back, so the release ended some other way.
    if (standing.record.lastPage?.cause === 'abort-failed') return tooLate(rollout, standing.record, grounds);
  }

  const decision = { ...grounds, share: standing.router?.share };
  const claimed =
    standing.record && (await despiteStore(rollout, claim(rollout, standing.record.id, decision)));
  const record = claimed?.value;
  const isOurs = record?.id === standing.record?.id;
  const mayWrite = (state: RouterState): void => {
    const stillOpen = isOurs && isHeldOpen(record, rollout.clock.now(), state.share);
    if (!stillOpen && !isUnderWay(rollout, state)) throw new NoLongerActive();
  };
  if (record && !isOurs) return inactive(rollout, standing);

  await outwaitRaise(rollout, record);
  let after: RouterState | undefined;
  try {
    if (router)
      after = await (holdsWeights(router)
        ? setShare(router, rollout.clock, 0, mayWrite)
        : rollBack(router, rollout.clock, deployment));
  } catch (error) {
    if (error instanceof NoLongerActive) return tooLate(rollout, record, grounds);
    const failure = { ...grounds, reason: `${messageOf(error)} The abort was for this: ${grounds.reason}` };
    await page(rollout, 'abort-failed', noticeOf(rollout, 'abort-failed', failure, decision.share));
    return { ...failure, outcome: 'failed', share: decision.share, caveats: [] };
  }
  const caveats = [...doubts, ...(after?.caveats ?? [NO_ROUTER])];
  const { share, ...recorded } = record?.abort ?? decision;
  await conclude(rollout, record, { ...noticeOf(rollout, 'aborted', recorded, share), caveats });
  return { ...grounds, outcome: 'aborted', share: after?.share, caveats };
}

function claim(
  rollout: Rollout,
  id: string,
  decision: RolloutRecord['abort'],
): Promise<{ value?: RolloutRecord }> {
  return currentRecord(rollout.store).update((record) =>
    record?.id === id && record.status === 'active'
      ? { ...record, status: 'aborting', abort: decision }
      : undefined,
  );
}

/** A raise that is already in flight could land after the abort's own write, and undo it. */
async function outwaitRaise(rollout: Rollout, claimed: RolloutRecord | undefined): Promise<void> {
  let record = claimed;
  while (record?.raisingUntil && Date.parse(record.raisingUntil) > rollout.clock.now()) {
    await rollout.clock.sleep(RAISE_POLL_MS);
    record = (await despiteStore(rollout, currentRecord(rollout.store).read()))?.value ?? record;
  }
}

/** Of several aborts that race, the one that closes the record is the one that announces. */
async function conclude(rollout: Rollout, claimed: RolloutRecord | undefined, notice: Notice): Promise<void> {
  const closing = currentRecord(rollout.store).update((record) => {
    if (!record || record.status === 'aborted' || (claimed ? record.id !== claimed.id : !isOpen(record)))
      return undefined;
    const { reason, runs, share, stableFailedToo } = notice;
    const abort = { reason, runs, share, stableFailedToo };
    const closed: RolloutRecord = {
      ...record,
      status: 'aborted',
      endedAt: notice.at,
      abort,
      unannounced: notice,
    };
    return withEvent(closed, rollout.clock.now(), { kind: 'aborted', text: reason, share, runs });
  });
  const result = await despiteStore(rollout, closing);
  if (claimed && result && !result.changed) return;
  // Users are back on stable, which is the result. A notice that stays in the record is sent by a sweep.
  await deliver(rollout, notice).catch((error: unknown) =>
    rollout.warn(`The abort could not be announced: ${messageOf(error)}`),
  );
}

async function tooLate(
  rollout: Rollout,
  claimed: RolloutRecord | undefined,
  grounds: Grounds,
): Promise<AbortResult> {
  const reason = `The release ended before the abort took hold. If it was promoted, stable may be gone. The abort was for this: ${grounds.reason}`;
  const closing = currentRecord(rollout.store).update((record) =>
    record?.id === claimed?.id && isOpen(record) ? finished(record, rollout.clock.now(), reason) : undefined,
  );
  await despiteStore(rollout, closing);
  return hold(rollout, { active: false }, 'too-late', {
    ...grounds,
    reason,
  });
}
