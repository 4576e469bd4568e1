import type { Environment } from '../project/config.js';
import type { AbortResult } from '../rollout/abort.js';
import { onFailedRun } from '../rollout/fast-abort.js';
import { despiteStore } from '../rollout/lifecycle.js';
import { currentRecord, isOpen } from '../rollout/record.js';
import { pinOf } from '../rollout/roles.js';
import { hasPins, type Rollout } from '../rollout/rollout.js';
import { isInMaintenance, windowsOf } from '../schedule/maintenance.js';

/** The next sweep starts by then, and two must not share a test account for long. */
const SWEEP_MS = 50_000;

/**
 * For a rollout that the router shows to be active. Canaries learn of it from its record, so while that
 * cannot be read or written they make no pinned runs, and the sweep makes them instead.
 */
export async function watchUnrecorded(
  rollout: Rollout,
  environment: Environment,
  until: number,
): Promise<AbortResult | undefined> {
  if (!hasPins(rollout)) return undefined;
  if (isOpen((await despiteStore(rollout, currentRecord(rollout.store).read()))?.value)) return undefined;

  const began = rollout.clock.now();
  const names = rollout.config.canaries.filter(
    (name) => !isInMaintenance(windowsOf(environment, name), began),
  );
  // Where one sweep has no time for all, each starts somewhere else.
  const first = Math.floor(rollout.random() * names.length);
  for (const canary of [...names.slice(first), ...names.slice(0, first)]) {
    if (rollout.clock.now() - began > SWEEP_MS) break;
    const run = await rollout.probe({ canary, trigger: 'abort', pinned: pinOf(rollout, 'candidate') });
    const result = run.status === 'failed' && (await onFailedRun(rollout, canary, until));
    if (result) return result;
  }
  return undefined;
}
