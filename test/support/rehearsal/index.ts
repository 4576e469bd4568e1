import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startAws } from '../aws/index.js';
import { shareClock } from './clock.js';
import { createResources } from './resources.js';
import { runProgram } from './synthesize.js';

export { synthesize } from './synthesize.js';

/** Deploys what `synthesize` gave into fresh stand-ins. Nothing happens until a test lets minutes pass. */
export async function deploy({ root, stacks, assets }) {
  const aws = await startAws();
  // Short, because Chromium puts a socket in its temporary folder.
  const folder = mkdtempSync(join(tmpdir(), 'pb-'));
  const sharedClock = shareClock(aws.clock, folder);
  const [schedules, tables, logs, cleanups] = [[], [], [], []];
  const [roles, layers] = [new Map(), new Map()];
  const [outputs, generated] = [{}, []];
  const stage = {
    outputs,
    exports: new Map(),
    generated,
    aws,
    clock: aws.clock,
    sharedClock,
    folder,
    assets,
    schedules,
    tables,
    logs,
    cleanups,
    roles,
    layers,
  };
  const regions = [...new Set(stacks.map(({ region }) => aws.region(region)))];
  let age = 0;

  async function close() {
    await Promise.all(cleanups.map((cleanup) => cleanup()));
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    await aws.close();
  }

  /** Fires the schedules that are due and waits for their work; then the minute ends, and alarms act on it. */
  async function passMinute() {
    const minute = aws.clock.now();
    const due = schedules.filter(({ enabled, isDue }) => enabled && isDue(age, minute));
    // One at a time, so that a test does not depend on which of them wins a race.
    for (const schedule of due) {
      await schedule.fire(aws.clock.now());
      await aws.settled();
    }
    age++;
    const spanMs = regions.some(({ sqs }) => [...sqs.queues.values()].some(({ consumer }) => consumer))
      ? 10_000
      : 60_000;
    do {
      await deliverMessages();
      sharedClock.next(spanMs);
      for (const { cloudwatch, lambda } of regions) {
        lambda.retryDue();
        cloudwatch.evaluateAlarms();
      }
      await aws.settled();
    } while (Math.floor(aws.clock.now() / 60_000) === Math.floor(minute / 60_000));
  }

  /** Hands each message whose delay is over to its queue's function. Delays are whole seconds. */
  async function deliverMessages() {
    for (const { sqs, lambda } of regions) {
      for (const { messages, consumer } of sqs.queues.values()) {
        for (const message of messages.filter(
          ({ visibleAt }) => consumer && visibleAt <= aws.clock.now() + 1000,
        )) {
          const { error } = await lambda.invoke(consumer, { Records: [{ body: message.body }] });
          if (!error) messages.splice(messages.indexOf(message), 1);
          await aws.settled();
        }
      }
    }
  }

  sharedClock.next(60_000);
  try {
    for (const stack of stacks) await createResources(stack, stage);
  } catch (error) {
    await close();
    throw error;
  }

  return {
    aws,
    /** `{ functionName, enabled, fire(scheduledMs) }` for each. Turn `enabled` off to silence one. */
    schedules,
    /** `{ name, text }` for each invocation. */
    logs,
    /** The stack's outputs, by names such as `GateUrl`. */
    outputs,
    /** `{ name, value }` for each secret that the stack generated. */
    generated,
    /** Jumps to the next multiple of a span, with nothing firing on the way. */
    skipTo: sharedClock.next,
    async passMinutes(count) {
      for (let i = 0; i < count; i++) await passMinute();
    },
    /** The home region's table. */
    items: () => regions[0].dynamodb.items(tables[0]),
    /** Runs the CLI in the project, as an administrator. */
    cli: (...args) =>
      runProgram('bin/pitbird.ts', args, {
        cwd: root,
        env: { ...aws.env, ...sharedClock.env },
        nodeArguments: sharedClock.nodeArguments,
      }),
    close,
  };
}
