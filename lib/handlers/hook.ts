import { z } from 'zod';
import { callAbortFunction } from '../aws/call-abort-function.js';
import { clientOptions } from '../aws/client-options.js';
import { systemClock as clock } from '../journey/clock.js';
import { messageOf } from '../journey/failure.js';
import { pick } from '../project/project.js';
import { answerEcs, awaitVerdict, ecsEventSchema, type HookSubject } from '../rollout/hooks.js';
import { awsStore } from '../store/aws.js';
import { type Handler, parseEvent, variable } from './lambda.js';
import type { HookSettings } from './settings.js';

/** Kept back from the function's time, to tell CodeDeploy. */
const REPORT_MS = 30_000;

const codeDeployEventSchema = z.object({
  DeploymentId: z.string(),
  LifecycleEventHookExecutionId: z.string(),
});

async function answerCodeDeploy(subject: HookSubject, input: unknown, until: number): Promise<object> {
  const event = parseEvent(
    codeDeployEventSchema,
    input,
    '{"DeploymentId":"d-…","LifecycleEventHookExecutionId":"…"}',
  );
  const { DeploymentId: deploymentId, LifecycleEventHookExecutionId: lifecycleEventHookExecutionId } = event;
  const client = new (await import('@aws-sdk/client-codedeploy')).CodeDeploy(clientOptions());
  const judge = async (): Promise<{ verdict: string; reason: string }> => {
    const { deploymentInfo } = await client.getDeployment({ deploymentId });
    // A rollback runs the hooks too, and nothing may delay it.
    if (
      deploymentInfo?.creator === 'codeDeployRollback' ||
      deploymentInfo?.rollbackInfo?.rollbackTriggeringDeploymentId
    ) {
      return { verdict: 'pass', reason: 'This is a rollback.' };
    }
    // The event does not name its stage, but each stage has an id of its own.
    return awaitVerdict(subject, deploymentId, `hook ${lifecycleEventHookExecutionId.slice(-12)}`, until);
  };
  const { verdict, reason } = await judge().catch((error: unknown) => ({
    verdict: 'inconclusive',
    reason: messageOf(error),
  }));
  const status = verdict === 'pass' ? 'Succeeded' : 'Failed';
  await client.putLifecycleEventHookExecutionStatus({ deploymentId, lifecycleEventHookExecutionId, status });
  return { status, reason };
}

/** Lets a CodeDeploy or ECS lifecycle hook ask the gate. The abort function runs the pairs. */
export function createHookHandler({ environment, rollout: name }: HookSettings): Handler {
  const config = pick('rollout', name, environment.rollouts);
  const store = awsStore(environment, { table: variable('table'), bucket: variable('bucket') }).rollout(name);
  const subject: HookSubject = {
    rollout: { name, config, store, clock },
    startWorker: (key) => callAbortFunction(environment, { trigger: 'gate', rollout: name, key }),
  };
  return async (input, context) => {
    const answer =
      config.router?.type === 'ecs'
        ? await answerEcs(subject, parseEvent(ecsEventSchema, input, "that of ECS's lifecycle hooks"))
        : await answerCodeDeploy(subject, input, Date.now() + context.getRemainingTimeInMillis() - REPORT_MS);
    console.log(JSON.stringify(answer));
    return answer;
  };
}
