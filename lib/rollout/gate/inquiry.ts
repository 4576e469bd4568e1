// What a rollout controller asks. Each call answers at once from the store; a worker runs the pairs.
import { toMs } from '../../journey/duration.js';
import { archive, currentRecord, finished, freshRecord, iso, isOpen, type RolloutRecord } from '../record.js';
import type { Watcher } from '../rollout.js';
import { isLeased } from './lease.js';
import { answerOf, FRESH_MS, newTest, stands, type TestKey, testRecord } from './test-record.js';
import type { GateAnswer } from './verdict.js';

/** No controller says when its analysis ends, so a rollout is watched for this long after each question. */
const WATCH_MS = toMs('3m');

/** Flagger tells when a release is over, and the others do not. */
export type Caller = 'argo' | 'flagger' | 'hook';

type StartWorker = (key: TestKey) => Promise<void>;

const wasAborted = ({ status }: RolloutRecord): boolean => status === 'aborting' || status === 'aborted';

/** An abort answers for its revision until the controller has acted on it. After that, the same revision is a retry. */
function abortStillAnswers(record: RolloutRecord, revision: string, caller: Caller, now: number): boolean {
  if (record.status === 'aborting') return true;
  if (record.status !== 'aborted') return false;
  // A release that a router found can be aborted before Flagger first asks.
  const isUnclaimed =
    caller === 'flagger' &&
    !record.revision &&
    record.deployment &&
    now - Date.parse(record.endedAt ?? '') < FRESH_MS;
  if (record.revision !== revision && !isUnclaimed) return false;
  const { abortToldAt } = record;
  return abortToldAt === undefined || (caller !== 'flagger' && now - Date.parse(abortToldAt) < FRESH_MS);
}

async function watch(rollout: Watcher, revision: string, caller: Caller): Promise<RolloutRecord> {
  const now = rollout.clock.now();
  const watchedUntil = iso(now + WATCH_MS);
  const { value } = await currentRecord(rollout.store).update(async (record) => {
    if (record && abortStillAnswers(record, revision, caller, now)) {
      if (!record.revision && record.deployment && caller === 'flagger') return { ...record, revision };
      const isNews = caller !== 'flagger' && record.revision === revision && !record.abortToldAt;
      return isNews ? { ...record, abortToldAt: iso(now) } : undefined;
    }
    if (isOpen(record) && (record.revision ?? revision) === revision)
      return { ...record, revision, watchedUntil };
    await archive(rollout, record);
    return {
      ...freshRecord(rollout, record, `An analysis of revision ${revision} began.`),
      revision,
      watchedUntil,
    };
  });
  return value!;
}

/** An abort that is still under way for an earlier revision holds the next one back, and does not condemn it. */
const isOwnAbort = (record: RolloutRecord, revision: string): boolean =>
  wasAborted(record) && (record.revision ?? revision) === revision;

const abortReason = (record: RolloutRecord): string => `This release was aborted: ${record.abort?.reason}`;

/** Opens the rollout for a revision, or keeps it open, and tells whether that release was aborted. */
export async function watchRelease(
  rollout: Watcher,
  revision: string,
  caller: Caller,
): Promise<{ aborted: false } | { aborted: true; reason: string }> {
  const record = await watch(rollout, revision, caller);
  return isOwnAbort(record, revision) ? { aborted: true, reason: abortReason(record) } : { aborted: false };
}

async function answer(
  rollout: Watcher,
  record: RolloutRecord,
  key: TestKey,
  startWorker: StartWorker,
): Promise<GateAnswer> {
  const { value } = await testRecord(rollout, key).read();
  const known = answerOf(stands(value, rollout.clock.now()) ? value : newTest(rollout, key));
  if (known.verdict === 'fail') return known;
  if (isOwnAbort(record, key.revision)) {
    return {
      verdict: 'fail',
      cause: 'aborted',
      reason: abortReason(record),
      runs: record.abort?.runs,
      pairs: known.pairs,
      canaries: known.canaries,
    };
  }
  if (wasAborted(record))
    return {
      ...answerOf(newTest(rollout, key)),
      reason: 'An abort of the release before this one is not complete.',
    };
  if (known.pending && !(await isLeased(rollout))) await startWorker(key);
  return known;
}

export async function askGate(
  rollout: Watcher,
  { revision, step, caller }: { revision: string; step: string; caller: Caller },
  startWorker: StartWorker,
): Promise<GateAnswer> {
  const record = await watch(rollout, revision, caller);
  return answer(rollout, record, { release: record.id, revision, step }, startWorker);
}

/** Flagger does not say which step it is at, so each pass is good for one increase. */
export async function askBeforeIncrease(
  rollout: Watcher,
  revision: string,
  startWorker: StartWorker,
): Promise<GateAnswer> {
  const record = await watch(rollout, revision, 'flagger');
  const { id, increases = 0 } = record;
  const key = { release: id, revision, step: `increase ${increases + 1}` };
  const result = await answer(rollout, record, key, startWorker);
  if (result.verdict !== 'pass') return result;
  const { changed } = await currentRecord(rollout.store).update((now) =>
    now?.id === id && now.status === 'active' && (now.increases ?? 0) === increases
      ? { ...now, increases: increases + 1 }
      : undefined,
  );
  return changed ? result : answerOf(newTest(rollout, key));
}

/** The controller has promoted this revision, or has rolled it back. */
export async function endRelease(rollout: Watcher, revision: string): Promise<void> {
  const now = rollout.clock.now();
  await currentRecord(rollout.store).update((record) => {
    if (record?.revision !== revision) return undefined;
    if (record.status === 'active') return finished(record, now, 'The controller ended the release.');
    return wasAborted(record) ? { ...record, abortToldAt: iso(now) } : undefined;
  });
}
