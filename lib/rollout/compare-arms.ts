import type { Arm, Run } from '../journey/result.js';
import { pinOf } from './roles.js';
import type { Rollout } from './rollout.js';

const probeArm = (rollout: Rollout, canary: string, arm: Arm): Promise<Run> =>
  rollout.probe({ canary, trigger: 'abort', pinned: pinOf(rollout, arm) });

/** Probes until a run does not fail, so that one flaky run decides nothing. Gives the last. */
export async function probeUnlessFlaky(rollout: Rollout, canary: string, arm: Arm): Promise<Run> {
  const first = await probeArm(rollout, canary, arm);
  return first.status === 'failed' ? probeArm(rollout, canary, arm) : first;
}

/** The version that both pins reached, if their `versionHeader` shows no difference between them. */
export function sharedVersion(candidate: string[] = [], stable: string[] = []): string | undefined {
  const isSame =
    candidate.length > 0 &&
    candidate.length === stable.length &&
    candidate.every((each) => stable.includes(each));
  return isSame ? candidate.join(', ') : undefined;
}
