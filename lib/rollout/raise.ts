import { formatShare } from './notice.js';
import { currentRecord, iso, withEvent } from './record.js';
import type { Rollout } from './rollout.js';
import { RouterError, type WeightRouter } from './router.js';
import { CALL_MS, isShare, setShare } from './steer.js';

/** Someone else aborted the release, replaced it or changed its weights. */
export class Overtaken extends RouterError {}

/**
 * Raises the share of one release from where it was left. The record says so for as long as the write is in
 * flight, so that an abort comes wholly before it, and prevents it, or wholly after it.
 */
export async function raiseShare(
  rollout: Rollout,
  router: WeightRouter,
  release: string,
  from: number,
  to: number,
): Promise<void> {
  const { clock } = rollout;
  const current = currentRecord(rollout.store);
  const { candidate } = await setShare(router, clock, to, async ({ share }, isRewrite) => {
    if (!isShare(share, from)) throw new Overtaken(`Something else set the share to ${formatShare(share)}.`);
    // The router's reads may lag, or an abort may have put the weights back. So it is read again, but never written again.
    if (isRewrite)
      throw new Error(`The share was set to ${formatShare(to)} but still reads ${formatShare(share)}.`);
    const { changed } = await current.update((record) =>
      record?.id === release && record.status === 'active'
        ? { ...record, raisingUntil: iso(clock.now() + CALL_MS) }
        : undefined,
    );
    if (!changed) throw new Overtaken('Someone else ended the release.');
  });

  // After a fault the mark stays until it lapses, since the write may yet land. The version is kept so that
  // one published meanwhile is not taken for the candidate.
  const event = { kind: 'share', text: `The share rose to ${formatShare(to)}.`, share: to } as const;
  await current.update((record) =>
    record?.id === release
      ? withEvent(
          { ...record, raisingUntil: undefined, candidate: record.candidate ?? candidate },
          clock.now(),
          event,
        )
      : undefined,
  );
}
