import type { Arm, Run } from '../../journey/result.js';
import { pinOf } from '../roles.js';
import { hasPins, type ProbeRequest, type Rollout } from '../rollout.js';
import type { Pair } from './tally.js';

/** Runs a canary on both arms: one after the other, so that they can share an account, and in random order. */
export async function runPair(rollout: Rollout, request: Omit<ProbeRequest, 'pinned'>): Promise<Pair> {
  const run = (arm: Arm): Promise<Run> =>
    rollout.probe({ ...request, pinned: hasPins(rollout) ? pinOf(rollout, arm) : undefined });
  if (rollout.random() < 0.5) return { candidate: await run('candidate'), stable: await run('stable') };
  return { stable: await run('stable'), candidate: await run('candidate') };
}
