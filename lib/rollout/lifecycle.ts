import { toMs } from '../journey/duration.js';
import { messageOf } from '../journey/failure.js';
import { UsageError } from '../project/project.js';
import { formatShare } from './notice.js';
import {
  archive,
  currentRecord,
  finished,
  freshRecord,
  isHeldOpen,
  iso,
  isOpen,
  type RolloutRecord,
  type Stored,
} from './record.js';
import type { Rollout } from './rollout.js';
import type { RouterState } from './router.js';
import { readRouter } from './steer.js';

export interface Standing {
  /** Only an active rollout may be aborted: after promotion, the old version may be gone. */
  active: boolean;
  router?: RouterState;
  /** Absent when there has been no release, or when the store is down. */
  record?: RolloutRecord;
}

export const isUnderWay = (router: RouterState | undefined): boolean =>
  router !== undefined && router.share > 0 && router.share < 100;

async function look(rollout: Rollout, stored: Stored<RolloutRecord> | undefined): Promise<Standing> {
  const router = rollout.router && (await readRouter(rollout.router, rollout.clock));
  const record = stored?.value;
  return {
    active: isUnderWay(router) || isHeldOpen(record, rollout.clock.now(), router?.share),
    router,
    record,
  };
}

/** Where the rollout stands. It changes nothing. */
export async function standingOf(rollout: Rollout): Promise<Standing> {
  return look(rollout, await currentRecord(rollout.store).read());
}

/** Lets work go on without the store: the router's own state is enough to justify an abort. */
export function despiteStore<T>(rollout: Rollout, work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    rollout.warn(`The record of rollout "${rollout.name}" is out of reach: ${messageOf(error)}`);
    return undefined;
  });
}

/** Where the rollout stands, with its record opened or closed to match the router. */
export async function reconcile(rollout: Rollout): Promise<Standing> {
  const current = currentRecord(rollout.store);
  // The record is read first, so that a write based on an outdated share is refused.
  const stored = await despiteStore(rollout, current.read());
  const standing = await look(rollout, stored);
  const next = stored && nextRecord(standing, rollout.clock.now());
  if (!next) return standing;

  const replace = async (): Promise<RolloutRecord | undefined> => {
    if (next.id !== stored.value?.id) await archive(rollout.store, stored.value);
    return (await current.replace(stored.revision, next)) ? next : (await current.read()).value;
  };
  return { ...standing, record: await despiteStore(rollout, replace()) };
}

function nextRecord({ active, router, record }: Standing, now: number): RolloutRecord | undefined {
  const share = formatShare(router?.share ?? 0);
  if (active)
    return isOpen(record) ? undefined : freshRecord(record, now, `The router shows a share of ${share}.`);
  if (record?.status !== 'active') return undefined;
  // An analysis that goes on after promotion keeps its record, and with it its tests, though nothing may abort it.
  if (isHeldOpen(record, now, undefined)) return undefined;
  if (record.openUntil) return finished(record, now, 'Nobody finished it before it expired.');
  return finished(
    record,
    now,
    record.watchedUntil ? 'Its analysis ended.' : `The router shows a share of ${share}.`,
  );
}

/** Opens a rollout for a new release, whose evidence starts afresh. */
export async function startRollout(rollout: Rollout, text: string): Promise<RolloutRecord> {
  const now = rollout.clock.now();
  const openUntil = iso(now + toMs(rollout.config.expiresAfter));
  const { value } = await currentRecord(rollout.store).update(async (record) => {
    if (record?.status === 'aborting') {
      throw new UsageError(
        `An abort of "${rollout.name}" is not complete. Complete it with: pitbird rollout abort ${rollout.name}`,
      );
    }
    await archive(
      rollout.store,
      isOpen(record) ? finished(record, now, 'A new release took its place.') : record,
    );
    return { ...freshRecord(record, now, text), openUntil };
  });
  return value!;
}

/** Closes the rollout, or only the release with this id. The weights stay as they are. */
export async function finishRollout(
  rollout: Rollout,
  text: string,
  id?: string,
): Promise<RolloutRecord | undefined> {
  const { value } = await currentRecord(rollout.store).update((record) => {
    const closes = id === undefined ? isOpen(record) : record?.id === id && record.status === 'active';
    return record && closes ? finished(record, rollout.clock.now(), text) : undefined;
  });
  return value;
}

/** Keeps a release open for work that will take this long, and for the usual time after it. */
export async function keepOpen(rollout: Rollout, id: string, workMs: number): Promise<void> {
  const openUntil = iso(rollout.clock.now() + workMs + toMs(rollout.config.expiresAfter));
  await currentRecord(rollout.store).update((record) =>
    record?.id === id && record.status === 'active' ? { ...record, openUntil } : undefined,
  );
}
