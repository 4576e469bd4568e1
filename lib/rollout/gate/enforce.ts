import type { AbortResult } from '../abort.js';
import { despiteStore, reconcile } from '../lifecycle.js';
import { abortIfStableIsFit } from '../policy.js';
import { currentRecord, withEvent } from '../record.js';
import type { Rollout } from '../rollout.js';
import { advanceGate } from './gate.js';
import type { TestKey } from './test-record.js';
import type { GateAnswer } from './verdict.js';

/** Puts a verdict in the timeline of its release. */
export async function noteVerdict(
  rollout: Rollout,
  key: TestKey,
  { verdict, reason, pairs, runs }: GateAnswer,
): Promise<void> {
  const text = `${verdict} at ${key.step}, after ${pairs} pairs. ${reason}`;
  const noted = currentRecord(rollout.store).update((record) =>
    record && record.id === key.release && record.events.at(-1)?.text !== text
      ? withEvent(record, rollout.clock.now(), { kind: 'gate', text, runs })
      : undefined,
  );
  await despiteStore(rollout, noted);
}

/** Works on a test that a controller asked for, until a time, and aborts the release if it fails. */
export async function enforceGate(
  rollout: Rollout,
  key: TestKey,
  until: number,
): Promise<AbortResult | undefined> {
  const answer = await advanceGate(rollout, key, { until });
  if (!answer || answer.pending) return undefined;
  await noteVerdict(rollout, key, answer);
  if (answer.verdict !== 'fail') return undefined;
  const standing = await reconcile(rollout);
  if (standing.record && standing.record.id !== key.release) return undefined;
  return abortIfStableIsFit(
    rollout,
    standing,
    { reason: answer.reason, runs: answer.runs ?? [] },
    answer.canary,
  );
}
