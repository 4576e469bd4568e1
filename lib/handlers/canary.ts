import { z } from 'zod';
import { callAbortFunction } from '../aws/call-abort-function.js';
import { withTimeout } from '../journey/clock.js';
import { toMs } from '../journey/duration.js';
import { messageOf } from '../journey/failure.js';
import { guardProcess } from '../journey/guard-output.js';
import { type CanaryPlan, planSchema } from '../journey/plan.js';
import { type Pinned, pinnedTo, type RunRequest } from '../journey/request.js';
import { armSchema, firstAttempt, type Run } from '../journey/result.js';
import { runCanary } from '../journey/runner.js';
import { createRuntime } from '../probes/runtime.js';
import { currentRecord, isOpen } from '../rollout/record.js';
import { pinsAreSwapped } from '../rollout/roles.js';
import { rolloutsOf } from '../rollout/rollout.js';
import { type AwsStore, awsStore } from '../store/aws.js';
import { keepRun } from '../store/keep-run.js';
import { cloudWatchSink } from '../telemetry/cloudwatch.js';
import { dataOf, namespaceOf } from '../telemetry/metrics.js';
import { type Handler, parseEvent, variable, warn } from './lambda.js';
import type { CanarySettings } from './settings.js';

/** Kept back from the function's time, for metrics, evidence and the record. */
const REPORT_MS = 12_000;
const CLAIM_MS = 2000;

/** Scheduler fires anywhere within its minute, and Lambda may queue the event for a moment more. */
const PUNCTUAL_MS = toMs('2m');

const eventSchema = z.discriminatedUnion('trigger', [
  z.object({ trigger: z.literal('schedule'), scheduledTime: z.iso.datetime({ offset: true }) }),
  z.strictObject({
    trigger: z.enum(['manual', 'gate', 'abort']),
    pinned: z
      .strictObject({ rollout: z.string(), arm: armSchema, swapped: z.boolean().optional() })
      .optional(),
    slot: z.int().min(0).optional(),
  }),
]);

function findCanary(exported: unknown, name: string): CanaryPlan {
  const definitions = [exported]
    .flat()
    .map((each) => (Object(each) as { definition?: { name: string } }).definition);
  const definition = definitions.find((each) => each?.name === name);
  if (!definition)
    throw new Error(
      `The bundle no longer exports the canary "${name}": its name must not depend on the machine.`,
    );
  return planSchema.parse(definition);
}

/** Tells why a delivery must not run the journey, if there is a reason. */
async function refuseTick(
  store: AwsStore,
  canary: CanaryPlan,
  scheduledTime: string,
): Promise<string | undefined> {
  const lateMs = Date.now() - Date.parse(scheduledTime);
  if (lateMs > Math.max(PUNCTUAL_MS, toMs(canary.every))) return 'late';
  try {
    const tick = new Date(scheduledTime).toISOString();
    return (await withTimeout('The table', CLAIM_MS, () => store.claimTick(canary.name, tick)))
      ? undefined
      : 'repeated';
  } catch (error) {
    // Going silent is worse than running twice.
    warn(`The delivery could not be checked for a repeat, so it runs: ${messageOf(error)}`);
    return undefined;
  }
}

export function createCanaryHandler(
  { environment, canary: name }: CanarySettings,
  exported: unknown,
): Handler {
  const write = guardProcess({ printsGoTo: 'stdout' });
  const writeLine = (line: string): void => write(`${line}\n`);
  const canary = findCanary(exported, name);
  const runtime = createRuntime(environment);
  const store = awsStore(environment, { table: variable('table'), bucket: variable('bucket') });
  const publish = cloudWatchSink(namespaceOf(environment), { writeLine, warn });
  const pinnedRollouts = rolloutsOf(environment, canary).filter(([, { candidate }]) => candidate);
  let lastTick: string | undefined;

  async function runAndReport(request: Omit<RunRequest, 'canary' | 'environment'>): Promise<Run> {
    const outcome = await runCanary({ ...request, canary, environment }, runtime);
    const published =
      request.trigger === 'schedule' ? publish(dataOf(outcome.run, canary), Date.now()) : undefined;
    const [run] = await Promise.all([keepRun(store, outcome, warn), published]);
    writeLine(JSON.stringify({ run }));
    return run;
  }

  /** The candidates of this canary's active rollouts, which a small share hides from the front door. */
  async function activeCandidates(): Promise<Pinned[]> {
    const active = pinnedRollouts.map(async ([rollout, config]) => {
      try {
        const { value: record } = await currentRecord(store.rollout(rollout)).read();
        const swapped = pinsAreSwapped(config, record?.candidate);
        return isOpen(record) ? (pinnedTo(environment, { rollout, arm: 'candidate', swapped }) ?? []) : [];
      } catch (error) {
        warn(`Rollout "${rollout}" could not be read, so its candidate is not probed: ${messageOf(error)}`);
        return [];
      }
    });
    return (await Promise.all(active)).flat();
  }

  /** The abort function knows whether a rollout is active, even one that no sweep has found yet. */
  async function reportFailure(): Promise<void> {
    if (pinnedRollouts.length === 0) return;
    await callAbortFunction(environment, { trigger: 'failed-run', canary: name }).catch((error: unknown) =>
      warn(
        `The abort function could not be told of the failure, so it is left to the alarms: ${messageOf(error)}`,
      ),
    );
  }

  return async (input, context) => {
    const event = parseEvent(eventSchema, input, '{"trigger":"manual"}');
    const deadline = Date.now() + context.getRemainingTimeInMillis() - REPORT_MS;
    if (event.trigger !== 'schedule') {
      const pinned = event.pinned && pinnedTo(environment, event.pinned);
      if (event.pinned && !pinned)
        throw new Error(
          `The deployed config has no pins for rollout "${event.pinned.rollout}": deploy it again.`,
        );
      return runAndReport({ trigger: event.trigger, pinned, slot: event.slot, deadline });
    }

    const { scheduledTime } = event;
    const skipped = scheduledTime === lastTick ? 'repeated' : await refuseTick(store, canary, scheduledTime);
    if (skipped) {
      warn(`The delivery for ${scheduledTime} is ${skipped}, and does not run.`);
      return { skipped };
    }
    lastTick = scheduledTime;
    const runs = [await runAndReport({ trigger: 'schedule', deadline })];
    for (const pinned of await activeCandidates())
      runs.push(await runAndReport({ trigger: 'schedule', pinned, deadline }));
    if (runs.some((run) => firstAttempt(run).status === 'failed')) await reportFailure();
    return { runs };
  };
}
