import { z } from 'zod';
import { withTimeout } from '../journey/clock.js';
import { parseRecord } from '../journey/stored.js';
import type { RolloutStore } from '../store/store.js';
import { groundsSchema, noticeSchema } from './notice.js';
import { namedArms } from './roles.js';
import type { Watcher } from './rollout.js';

/** An abort waits no longer than this for the store. */
const STORE_MS = 3000;
const MAX_CONFLICTS = 50;
const MAX_EVENTS = 100;

const eventSchema = z.object({
  at: z.iso.datetime(),
  kind: z.enum(['opened', 'share', 'gate', 'held', 'abort-failed', 'aborted', 'finished']),
  text: z.string(),
  share: z.number().optional(),
  runs: groundsSchema.shape.runs.optional(),
});
export type RolloutEvent = z.infer<typeof eventSchema>;

/** One release's passage through a rollout. */
export const recordSchema = z.object({
  formatVersion: z.literal(1),
  id: z.string(),
  /** `aborting` is written before the weights change, so that a sweep can finish what a dead function began. */
  status: z.enum(['active', 'aborting', 'aborted', 'finished']),
  startedAt: z.iso.datetime(),
  endedAt: z.iso.datetime().optional(),
  /** Set when someone opened it. Until then it is active whatever the share; without it, the router decides. */
  openUntil: z.iso.datetime().optional(),
  /** What a controller calls this release, and until when its analysis is taken to go on. */
  revision: z.string().optional(),
  watchedUntil: z.iso.datetime().optional(),
  /** How many increases of traffic the gate has allowed Flagger. */
  increases: z.int().optional(),
  /** When the controller learned of the abort. */
  abortToldAt: z.iso.datetime().optional(),
  /** Until when a write that raises the share may be in flight. */
  raisingUntil: z.iso.datetime().optional(),
  /** What the router's controller calls this release. */
  deployment: z.string().optional(),
  /** The backend or version that `--candidate` named. */
  candidate: z.string().optional(),
  /** The candidate was last seen at rest with all the traffic, so the next release may be on the other backend. */
  promoted: z.boolean().optional(),
  /** This release began after that, and nobody said which backend it is on. */
  followsPromotion: z.boolean().optional(),
  /** When the release before this one was aborted, if it was. */
  previousAbortAt: z.iso.datetime().optional(),
  abort: groundsSchema.extend({ share: z.number().optional() }).optional(),
  /** A notice that nobody is known to have sent yet. */
  unannounced: noticeSchema.optional(),
  /** Keeps a sweep from paging for the same cause each minute. */
  lastPage: z.object({ cause: z.string(), at: z.iso.datetime() }).optional(),
  events: z.array(eventSchema),
});
export type RolloutRecord = z.infer<typeof recordSchema>;

export interface Stored<T> {
  value?: T;
  revision: number;
}

/** One record in the store, which several processes may change at once. */
export class SharedRecord<T> {
  constructor(
    private readonly store: RolloutStore,
    private readonly key: string,
    private readonly schema: z.ZodType<T>,
  ) {}

  async read(): Promise<Stored<T>> {
    const stored = await withTimeout('The store', STORE_MS, () => this.store.read(this.key));
    if (!stored) return { revision: 0 };
    return {
      value: parseRecord(this.schema, stored.value, `The rollout record "${this.key}"`),
      revision: stored.revision,
    };
  }

  replace(revision: number, value: T): Promise<boolean> {
    return withTimeout('The store', STORE_MS, () => this.store.write(this.key, value, revision));
  }

  /** `change` is called again after a conflict, and returns nothing to leave the record alone. */
  async update(
    change: (value: T | undefined) => T | undefined | Promise<T | undefined>,
  ): Promise<{ value?: T; changed: boolean }> {
    for (let tries = 0; tries < MAX_CONFLICTS; tries++) {
      const { value, revision } = await this.read();
      const next = await change(value);
      if (!next) return { value, changed: false };
      if (await this.replace(revision, next)) return { value: next, changed: true };
    }
    throw new Error(
      `The rollout record "${this.key}" was changed by others ${MAX_CONFLICTS} times in a row.`,
    );
  }
}

export const currentRecord = (store: RolloutStore): SharedRecord<RolloutRecord> =>
  new SharedRecord(store, 'current', recordSchema);

export const iso = (time: number): string => new Date(time).toISOString();

export const isOpen = (
  record: RolloutRecord | undefined,
): record is RolloutRecord & { status: 'active' | 'aborting' } =>
  record?.status === 'active' || record?.status === 'aborting';

/** Whether its record makes a release active. Analysis does not at a share of 100, since it outlasts a promotion. */
export function isHeldOpen(
  record: RolloutRecord | undefined,
  now: number,
  share: number | undefined,
): boolean {
  const lasts = (until: string | undefined): boolean => until !== undefined && Date.parse(until) > now;
  return isOpen(record) && (lasts(record.openUntil) || (share !== 100 && lasts(record.watchedUntil)));
}

export function withEvent(
  record: RolloutRecord,
  now: number,
  event: Omit<RolloutEvent, 'at'>,
): RolloutRecord {
  return { ...record, events: [...record.events, { at: iso(now), ...event }].slice(-MAX_EVENTS) };
}

export function finished(record: RolloutRecord, now: number, text: string): RolloutRecord {
  return withEvent({ ...record, status: 'finished', endedAt: iso(now) }, now, { kind: 'finished', text });
}

export function freshRecord(
  { config, clock }: Watcher,
  previous: RolloutRecord | undefined,
  text: string,
): RolloutRecord {
  const now = clock.now();
  const previousAbortAt = previous?.status === 'aborted' ? previous.endedAt : undefined;
  const record: RolloutRecord = {
    formatVersion: 1,
    id: crypto.randomUUID(),
    status: 'active',
    startedAt: iso(now),
    events: [],
  };
  const inherited = {
    previousAbortAt,
    unannounced: previous?.unannounced,
    candidate: namedArms(config) && previous?.candidate,
    followsPromotion: previous?.promoted || (isOpen(previous) && previous.followsPromotion) || undefined,
  };
  return withEvent({ ...record, ...inherited }, now, {
    kind: 'opened',
    text,
  });
}

/** Keeps a record that is about to be replaced. Doing it twice is harmless. */
export async function archive({ store, clock }: Watcher, record: RolloutRecord | undefined): Promise<void> {
  if (!record) return;
  const closed = isOpen(record) ? finished(record, clock.now(), 'A new release took its place.') : record;
  await new SharedRecord(store, `past#${record.startedAt}#${record.id}`, recordSchema).replace(0, closed);
}
