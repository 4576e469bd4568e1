import type { LocalRunner } from '../backend/local.js';
import { pinnedTo } from '../journey/request.js';
import type { Run } from '../journey/result.js';
import type { Environment } from '../project/config.js';
import type { Project } from '../project/project.js';
import type { AbortResult } from '../rollout/abort.js';
import { onAlarm } from '../rollout/policy.js';
import type { Rollout } from '../rollout/rollout.js';

const TICK_MS = 1000;
const MAX_TICKS = 30;

export interface Stage {
  project: Project;
  environment: Environment;
  rollout: Rollout;
  run: LocalRunner;
  signal: AbortSignal;
}

/** Plays the parts of Scheduler and of CloudWatch's alarms, with a second for a minute, until an abort. */
export async function watchUntilAbort(
  stage: Stage,
  onRun: (run: Run) => void,
): Promise<AbortResult | undefined> {
  const { project, environment, rollout, run, signal } = stage;
  const runs: Run[] = [];
  for (let tick = 0; tick < MAX_TICKS && !signal.aborted; tick++) {
    const nextTick = rollout.clock.sleep(TICK_MS);
    for (const canary of project.canaries) {
      for (const arm of [undefined, 'candidate'] as const) {
        const result = await run({
          canary,
          trigger: 'schedule',
          pinned: arm && pinnedTo(environment, rollout.name, arm),
          signal,
        });
        runs.push(result);
        onRun(result);
        const { failures, outOf } = canary.alarms.failing;
        const latest = runs.filter((each) => each.canary === canary.name && each.arm === arm).slice(-outOf);
        if (latest.filter(({ status }) => status === 'failed').length < failures) continue;
        const outcome = await onAlarm(rollout, { canary: canary.name, arm, since: Date.now() });
        if (outcome.outcome === 'aborted') return outcome;
      }
    }
    await nextTick;
  }
  return undefined;
}
