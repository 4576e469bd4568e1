import { z } from 'zod';
import { abortingAlarms, redAlarmReader } from '../aws/red-alarms.js';
import { messageOf } from '../journey/failure.js';
import type { AbortResult } from '../rollout/abort.js';
import { onFailedRun } from '../rollout/fast-abort.js';
import { enforceGate } from '../rollout/gate/enforce.js';
import { testKeySchema } from '../rollout/gate/test-record.js';
import { standingOf } from '../rollout/lifecycle.js';
import { onAlarm, sweep } from '../rollout/policy.js';
import type { Rollout } from '../rollout/rollout.js';
import { openRollout } from '../backend/backend.js';
import { deployedBackend } from './backend.js';
import { type Handler, parseEvent } from './lambda.js';
import { selfCheck } from './self-check.js';
import type { RolloutSettings } from './settings.js';
import { watchUnrecorded } from './watch-unrecorded.js';

/** Kept back from running pairs, for the abort that they may call for. */
const ABORT_MS = 180_000;
const MIN_WORK_MS = 30_000;

const timeSchema = z.string().transform(Date.parse).pipe(z.number());

const checkSchema = z.object({ trigger: z.literal('check') });

const eventSchema = z.union([
  z.object({ trigger: z.literal('sweep') }),
  z.object({ trigger: z.literal('failed-run'), canary: z.string() }),
  z.object({ trigger: z.literal('gate'), rollout: z.string(), key: testKeySchema }),
  z.object({
    alarmData: z.object({
      alarmName: z.string(),
      state: z.object({ value: z.string(), timestamp: timeSchema }),
    }),
  }),
]);

export function createAbortHandler(settings: RolloutSettings, config?: unknown): Handler {
  const backend = deployedBackend(settings, config);
  const { environment } = backend;
  const rollouts = Object.keys(environment.rollouts).map((name) => openRollout(name, backend));
  const readRedAlarms = redAlarmReader(environment);

  async function handle(
    rollout: Rollout,
    event: z.infer<typeof eventSchema>,
    endsAt: number,
  ): Promise<AbortResult | undefined> {
    if ('trigger' in event) {
      const longestPairMs = 2 * Math.max(...rollout.canaries.map(({ longestAttemptMs }) => longestAttemptMs));
      // However long a pair may take, there is time to start one.
      const until = Math.max(endsAt - longestPairMs - ABORT_MS, Date.now() + MIN_WORK_MS);
      if (event.trigger === 'sweep') {
        const swept = await sweep(rollout, () => readRedAlarms(rollout.config.canaries));
        if (swept.outcome !== 'unfounded') return swept;
        return (await watchUnrecorded(rollout, environment, until)) ?? swept;
      }
      if (event.trigger === 'gate')
        return event.rollout === rollout.name ? enforceGate(rollout, event.key, until) : undefined;
      return rollout.config.canaries.includes(event.canary)
        ? onFailedRun(rollout, event.canary, until)
        : undefined;
    }
    const { alarmName, state } = event.alarmData;
    const alarm = abortingAlarms(environment, rollout.config.canaries).get(alarmName);
    return alarm && state.value === 'ALARM'
      ? onAlarm(rollout, { ...alarm, since: state.timestamp })
      : undefined;
  }

  return async (input, context) => {
    const endsAt = Date.now() + context.getRemainingTimeInMillis();
    if (checkSchema.safeParse(input).success) {
      const routed = rollouts.filter(({ config }) => config.router);
      return selfCheck(
        routed.map(({ name }) => name),
        (name) => standingOf(routed.find((rollout) => rollout.name === name)!),
      );
    }
    const event = parseEvent(eventSchema, input, '{"trigger":"sweep"}');
    const faults: string[] = [];
    // One rollout's fault must not keep another from being aborted.
    const handled = rollouts.map(async (rollout) => {
      try {
        const result = await handle(rollout, event, endsAt);
        if (result?.outcome === 'failed') faults.push(`${rollout.name}: ${result.reason}`);
        return result ? [{ rollout: rollout.name, ...result }] : [];
      } catch (error) {
        faults.push(`${rollout.name}: ${messageOf(error)}`);
        return [];
      }
    });
    const results = (await Promise.all(handled)).flat();
    console.log(JSON.stringify({ results }));
    // The throw makes Lambda try again, and trips the alarm on this function's errors.
    if (faults.length > 0) throw new Error(faults.join('\n'));
    return { results };
  };
}
