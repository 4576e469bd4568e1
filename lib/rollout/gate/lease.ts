import { z } from 'zod';
import { iso, SharedRecord } from '../record.js';
import type { Watcher } from '../rollout.js';

/** A holder that dies is replaced after this long. */
const LEASE_MS = 15_000;

const leaseSchema = z.object({ formatVersion: z.literal(1), holder: z.string(), until: z.iso.datetime() });

const leaseOf = ({ store }: Watcher): SharedRecord<z.infer<typeof leaseSchema>> =>
  new SharedRecord(store, 'lease', leaseSchema);

export async function isLeased(rollout: Watcher): Promise<boolean> {
  const { value } = await leaseOf(rollout).read();
  return value !== undefined && Date.parse(value.until) > rollout.clock.now();
}

/**
 * Runs `work` unless someone else is running pairs for this rollout, since journeys place real orders.
 * `isHeld` turns false if another has taken over, and `work` must then stop.
 */
export async function withLease<T>(
  rollout: Watcher,
  work: (isHeld: () => boolean) => Promise<T>,
): Promise<T | undefined> {
  const { clock } = rollout;
  const holder = crypto.randomUUID();
  const hold = async (forMs: number, mayTake: boolean): Promise<boolean> => {
    const { changed } = await leaseOf(rollout).update((lease) => {
      const isFree = mayTake && (!lease || Date.parse(lease.until) <= clock.now());
      return isFree || lease?.holder === holder
        ? { formatVersion: 1, holder, until: iso(clock.now() + forMs) }
        : undefined;
    });
    return changed;
  };
  if (!(await hold(LEASE_MS, true))) return undefined;

  let held = true;
  let renewal: Promise<unknown> = Promise.resolve();
  // A store that is down also refuses the results, which ends the work.
  const renew = (): void =>
    void (renewal = hold(LEASE_MS, false).then(
      (still) => (held = still),
      () => undefined,
    ));
  const timer = setInterval(renew, LEASE_MS / 3);
  try {
    return await work(() => held);
  } finally {
    clearInterval(timer);
    await renewal;
    await hold(0, false).catch(() => undefined);
  }
}
