import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { toMs } from '../journey/duration.js';
import { messageOf } from '../journey/failure.js';
import { erroredRun, runSchema } from '../journey/result.js';
import { parseRecord } from '../journey/stored.js';
import type { Environment } from '../project/config.js';
import type { Probe } from '../rollout/rollout.js';
import { clientOptions } from './client-options.js';
import { canaryFunctionName } from './names.js';

/** Runs canaries in their deployed functions. A function that cannot be reached is the monitor's error. */
export function remoteProbe(environment: Environment, region?: string): Probe {
  // A repeated call would place a second order.
  const client = new LambdaClient({ ...clientOptions(region, toMs('16m')), maxAttempts: 1 });
  return async ({ canary, signal, ...event }) => {
    const FunctionName = canaryFunctionName(environment, canary);
    try {
      const command = new InvokeCommand({ FunctionName, Payload: JSON.stringify(event) });
      const { Payload, FunctionError } = await client.send(command, { abortSignal: signal });
      const answer: unknown = JSON.parse(Payload?.transformToString() || 'null');
      if (FunctionError) throw new Error(String((Object(answer) as { errorMessage?: string }).errorMessage));
      return parseRecord(runSchema, answer, 'Its answer');
    } catch (error) {
      return erroredRun(
        { canary, trigger: event.trigger, rollout: event.pinned?.rollout, arm: event.pinned?.arm },
        `${FunctionName} could not run: ${messageOf(error)}`,
      );
    }
  };
}
