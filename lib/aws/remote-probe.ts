import { messageOf } from '../journey/failure.js';
import { erroredRun, runSchema } from '../journey/result.js';
import { parseRecord } from '../journey/stored.js';
import type { Environment } from '../project/config.js';
import type { Probe } from '../rollout/rollout.js';
import { invoker } from './invoke.js';
import { canaryFunctionName } from './names.js';

/** Runs canaries in their deployed functions. A function that cannot be reached is the monitor's error. */
export function remoteProbe(environment: Environment, region?: string): Probe {
  const invoke = invoker(region);
  return async ({ canary, signal, ...event }) => {
    const FunctionName = canaryFunctionName(environment, canary);
    try {
      return parseRecord(runSchema, await invoke(FunctionName, event, signal), 'Its answer');
    } catch (error) {
      return erroredRun(
        { canary, trigger: event.trigger, rollout: event.pinned?.rollout, arm: event.pinned?.arm },
        `${FunctionName} could not run: ${messageOf(error)}`,
      );
    }
  };
}
