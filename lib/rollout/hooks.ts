import { z } from 'zod';
import { askGate } from './gate/inquiry.js';
import type { TestKey } from './gate/test-record.js';
import type { GateAnswer } from './gate/verdict.js';
import type { Watcher } from './rollout.js';

const ASK_EVERY_MS = 3000;
const CALL_BACK_SECONDS = 30;

export interface HookSubject {
  rollout: Watcher;
  startWorker: (key: TestKey) => Promise<void>;
}

const weightsSchema = z.record(z.string(), z.number()).default({});

export const ecsEventSchema = z.object({
  lifecycleStage: z.string(),
  resourceArn: z.string(),
  executionDetails: z.object({
    serviceArn: z.string(),
    targetServiceRevisionArn: z.string(),
    testTrafficWeights: weightsSchema,
    productionTrafficWeights: weightsSchema,
  }),
});

export interface EcsReply {
  hookStatus: 'SUCCEEDED' | 'FAILED' | 'IN_PROGRESS';
  callBackDelay?: number;
  hookDetails: { reason: string };
}

/** Answers an ECS lifecycle hook. A hook cannot be inconclusive, so anything but a pass rolls back. */
export async function answerEcs(
  { rollout, startWorker }: HookSubject,
  event: z.infer<typeof ecsEventSchema>,
): Promise<EcsReply> {
  const { lifecycleStage: stage, resourceArn: revision, executionDetails: details } = event;
  const reply = (hookStatus: EcsReply['hookStatus'], reason: string): EcsReply => ({
    hookStatus,
    hookDetails: { reason },
  });
  if (stage === 'RECONCILE_SERVICE' || stage === 'PRE_SCALE_UP') {
    return reply('FAILED', `There is no candidate to judge at ${stage}: attach the hook to a later stage.`);
  }
  const weights = stage.includes('TEST_') ? details.testTrafficWeights : details.productionTrafficWeights;
  const weight = weights[details.targetServiceRevisionArn];
  // These two stages run again during a rollback, which nothing may delay.
  if (weight === 0 && (stage === 'TEST_TRAFFIC_SHIFT' || stage === 'PRODUCTION_TRAFFIC_SHIFT')) {
    return reply('SUCCEEDED', 'This is a rollback.');
  }
  const step = weight === undefined ? stage : `${stage} ${weight}%`;
  const { verdict, reason, pending } = await askGate(
    rollout,
    { revision, step, caller: 'hook' },
    startWorker,
  );
  if (pending) return { ...reply('IN_PROGRESS', reason), callBackDelay: CALL_BACK_SECONDS };
  return reply(verdict === 'pass' ? 'SUCCEEDED' : 'FAILED', reason);
}

/** CodeDeploy calls its hook once, so the hook itself asks until there is a verdict, or no time. */
export async function awaitVerdict(
  { rollout, startWorker }: HookSubject,
  revision: string,
  step: string,
  until: number,
): Promise<GateAnswer> {
  for (;;) {
    const answer = await askGate(rollout, { revision, step, caller: 'hook' }, startWorker);
    if (!answer.pending || rollout.clock.now() + ASK_EVERY_MS >= until) return answer;
    await rollout.clock.sleep(ASK_EVERY_MS);
  }
}
