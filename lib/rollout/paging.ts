import { withTimeout } from '../journey/clock.js';
import { toMs } from '../journey/duration.js';
import { despiteStore } from './lifecycle.js';
import type { Notice } from './notice.js';
import { currentRecord, iso, withEvent } from './record.js';
import type { Rollout } from './rollout.js';

const REPEAT_AFTER_MS = toMs('30m');
const ANNOUNCE_MS = 15_000;

/** Sends a notice, and then strikes it from the record, where a sweep would otherwise find and send it. */
export async function deliver(rollout: Rollout, notice: Notice): Promise<void> {
  await withTimeout('The announcement', ANNOUNCE_MS, () => rollout.announce(notice));
  const struck = currentRecord(rollout.store).update((record) =>
    record?.unannounced?.at === notice.at ? { ...record, unannounced: undefined } : undefined,
  );
  await despiteStore(rollout, struck);
}

/** Asks for a person, once for each cause and then every half hour. */
export async function page(rollout: Rollout, cause: string, notice: Notice): Promise<void> {
  const now = rollout.clock.now();
  const noted = currentRecord(rollout.store).update((record) => {
    const isRepeat =
      record?.lastPage?.cause === cause && now - Date.parse(record.lastPage.at) < REPEAT_AFTER_MS;
    if (!record || isRepeat) return undefined;
    const { kind, reason: text, share, runs } = notice;
    return withEvent({ ...record, lastPage: { cause, at: iso(now) }, unannounced: notice }, now, {
      kind,
      text,
      share,
      runs,
    });
  });
  const result = await despiteStore(rollout, noted);
  // Without a record, a repeated page is better than none.
  if (!result?.value || result.changed) await deliver(rollout, notice);
}
