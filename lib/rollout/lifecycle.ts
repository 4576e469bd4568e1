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
import { learnRoles, namedArms } from './roles.js';
import type { Rollout } from './rollout.js';
import { holdsWeights, type RouterState } from './router.js';
import { readRouter } from './steer.js';

export interface Standing {
  /** Only an active rollout may be aborted: after promotion, the old version may be gone. */
  active: boolean;
  router?: RouterState;
  /** Absent when there has been no release, or when the store is down. */
  record?: RolloutRecord;
}

/** Whether the router itself shows a release in progress. A controller knows better than its share does. */
export function isUnderWay({ router }: Rollout, state: RouterState | undefined): boolean {
  if (!router || !state) return false;
  return holdsWeights(router) ? state.share !== 0 && state.share !== 100 : state.deployment !== undefined;
}

/** A controller that fetches its aborts goes on showing the release until it has. */
export const awaitsController = (
  { router }: Rollout,
  { router: state, record }: Omit<Standing, 'active'>,
): boolean =>
  router !== undefined &&
  !holdsWeights(router) &&
  !router.rollBack &&
  record?.status === 'aborted' &&
  !record.abortToldAt &&
  record.deployment !== undefined &&
  record.deployment === state?.deployment;

async function look(rollout: Rollout, stored: Stored<RolloutRecord> | undefined): Promise<Standing> {
  const record = stored?.value;
  if (stored) learnRoles(rollout, record);
  const router = rollout.router && (await readRouter(rollout.router, rollout.clock));
  if (!stored && router?.share === 100) rollout.roles.mayHaveSwapped = true;
  // Once its deployment has ended, nothing keeps a release open.
  const isOpened = !record?.deployment && isHeldOpen(record, rollout.clock.now(), router?.share);
  const active = isOpened || (isUnderWay(rollout, router) && !awaitsController(rollout, { router, record }));
  return { active, router, record };
}

/** Where the rollout stands. It changes nothing. */
export async function standingOf(rollout: Rollout): Promise<Standing> {
  return look(rollout, await currentRecord(rollout.store).read());
}

/** The router's state as it would be with this candidate. It changes nothing. */
export async function previewRouter(
  rollout: Rollout,
  candidate: string | undefined,
): Promise<RouterState | undefined> {
  learnRoles(rollout, (await currentRecord(rollout.store).read()).value);
  if (candidate !== undefined) rollout.roles.candidate = candidate;
  return rollout.router && readRouter(rollout.router, rollout.clock);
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
  const next = stored && nextRecord(rollout, standing);
  if (!next) return standing;

  const replace = async (): Promise<RolloutRecord | undefined> => {
    if (next.id !== stored.value?.id) await archive(rollout, stored.value);
    return (await current.replace(stored.revision, next)) ? next : (await current.read()).value;
  };
  return { ...standing, record: await despiteStore(rollout, replace()) };
}

function nextRecord(rollout: Rollout, { active, router, record }: Standing): RolloutRecord | undefined {
  const now = rollout.clock.now();
  const { share = 0, deployment } = router ?? {};
  const shown = deployment
    ? `The controller is rolling out ${deployment}.`
    : `The router shows a share of ${formatShare(share)}.`;
  if (active) {
    const isSameRelease = isOpen(record) && (record.deployment ?? deployment) === deployment;
    if (!isSameRelease) return { ...freshRecord(rollout, record, shown), deployment };
    if (record.followsPromotion && router?.share === 0) return { ...record, followsPromotion: undefined };
    return record.deployment === deployment ? undefined : { ...record, deployment };
  }

  const promoted = (share === 100 && namedArms(rollout.config) !== undefined) || undefined;
  if (!isOpen(record)) {
    if (record?.promoted === promoted) return undefined;
    return {
      ...(record ?? finished(freshRecord(rollout, undefined, shown), now, 'It was at rest.')),
      promoted,
    };
  }
  if (record.status === 'aborting') return undefined;
  if (record.deployment) return finished(record, now, `The controller has ended ${record.deployment}.`);
  // An analysis that goes on after promotion keeps its record, and with it its tests, though nothing may abort it.
  if (isHeldOpen(record, now, undefined)) return undefined;
  const why = record.openUntil
    ? 'Nobody finished it before it expired.'
    : record.watchedUntil
      ? 'Its analysis ended.'
      : shown;
  return { ...finished(record, now, why), promoted };
}

/** Opens a rollout for a new release, whose evidence starts afresh. */
export async function startRollout(
  rollout: Rollout,
  text: string,
  { candidate, share }: { candidate?: string; share?: number } = {},
): Promise<RolloutRecord> {
  const now = rollout.clock.now();
  const openUntil = iso(now + toMs(rollout.config.expiresAfter));
  const { value } = await currentRecord(rollout.store).update(async (record) => {
    if (record?.status === 'aborting') {
      throw new UsageError(
        `An abort of "${rollout.name}" is not complete. Complete it with: pitbird rollout abort ${rollout.name}`,
      );
    }
    await archive(rollout, record);
    const fresh = { ...freshRecord(rollout, record, text), openUntil };
    if (candidate !== undefined) return { ...fresh, candidate, followsPromotion: undefined };
    const isUnsure =
      share === 100 ? namedArms(rollout.config) !== undefined : share !== 0 && fresh.followsPromotion;
    return { ...fresh, followsPromotion: isUnsure || undefined };
  });
  learnRoles(rollout, value);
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
