import { despiteStore } from './lifecycle.js';
import { formatShare } from './notice.js';
import { currentRecord, iso, withEvent } from './record.js';
import type { Rollout } from './rollout.js';
import { type Router, RouterError } from './router.js';
import { CALL_MS, isShare, setShare } from './steer.js';

/** Someone else aborted the release, replaced it or changed its weights. */
export class Overtaken extends RouterError {}

/**
 * Raises the share of one release from where it was left. The record says so for as long as the write is in
 * flight, so that an abort comes wholly before it, and prevents it, or wholly after it.
 */
export async function raiseShare(
  rollout: Rollout,
  router: Router,
  release: string,
  from: number,
  to: number,
): Promise<void> {
  const { clock } = rollout;
  const current = currentRecord(rollout.store);
  let written = false;
  const once: Router = {
    read: (signal) => router.read(signal),
    async write(share, signal) {
      await router.write(share, signal);
      written = true;
    },
  };
  const isOurs = (record: { id: string } | undefined): boolean => record?.id === release;

  try {
    await setShare(once, clock, to, async ({ share }) => {
      // Weights that go back after a write may be an abort's, so they are never written again.
      if (written || !isShare(share, from))
        throw new Overtaken(`Something else set the share to ${formatShare(share)}.`);
      const { changed } = await current.update((record) =>
        isOurs(record) && record?.status === 'active'
          ? { ...record, raisingUntil: iso(clock.now() + CALL_MS) }
          : undefined,
      );
      if (!changed) throw new Overtaken('Someone else ended the release.');
    });
  } finally {
    const cleared = current.update((record) => {
      if (!record?.raisingUntil || !isOurs(record)) return undefined;
      const next = { ...record, raisingUntil: undefined };
      return written
        ? withEvent(next, clock.now(), {
            kind: 'share',
            text: `The share rose to ${formatShare(to)}.`,
            share: to,
          })
        : next;
    });
    await despiteStore(rollout, cleared);
  }
}
