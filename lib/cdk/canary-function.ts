import { Duration, Stack } from 'aws-cdk-lib';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { CfnSchedule } from 'aws-cdk-lib/aws-scheduler';
import { Construct } from 'constructs';
import { abortFunctionName, canaryFunctionName } from '../aws/names.js';
import { toMs } from '../journey/duration.js';
import { type CanaryPlan, longestRunMs } from '../journey/plan.js';
import type { Environment } from '../project/config.js';
import type { ProjectCanary } from '../project/project.js';
import { rolloutsOf } from '../rollout/rollout.js';
import { namespaceOf } from '../telemetry/metrics.js';
import { canaryBundle } from './bundling/bundles.js';
import type { Layer } from './chromium-layer.js';
import { createFunction } from './function.js';
import { pinnedCandidates, probesCandidate } from './rollouts.js';
import { maxTickAgeSeconds } from './schedules.js';
import { secretAccess, secretsOf } from './secret-access.js';
import { invokeAccess, itemAccess, type Shared } from './shared.js';

const REPORTING_MS = 15_000;
const DEFAULT_MEMORY_MB = { api: 256, browser: 2048 };

/** A run pinned to each active rollout's candidate follows in the same invocation. */
export const timeNeededMs = (environment: Environment, canary: CanaryPlan): number =>
  longestRunMs(canary) * (1 + pinnedCandidates(environment, canary)) + REPORTING_MS;

/** The environment without routers, and without the secrets and rollouts of other canaries. */
function narrow(environment: Environment, canary: CanaryPlan): Environment {
  const rollouts = rolloutsOf(environment, canary).map(
    ([name, rollout]) => [name, { ...rollout, router: undefined }] as const,
  );
  return { ...environment, secrets: secretsOf(environment, canary), rollouts: Object.fromEntries(rollouts) };
}

interface Props {
  shared: Shared;
  canary: ProjectCanary;
  layer?: Layer;
}

/** One canary's function and schedule. */
export class CanaryFunction extends Construct {
  readonly canary: ProjectCanary;
  readonly function: LambdaFunction;
  readonly schedule: CfnSchedule;

  constructor(scope: Construct, id: string, { shared, canary, layer }: Props) {
    super(scope, id);
    const { table, bucket } = shared;
    const environment = narrow(shared.environment, canary);
    const rolloutKeys = Object.keys(environment.rollouts).map((name) => `rollout#${name}`);
    const everyMs = toMs(canary.every);

    this.canary = canary;
    this.function = createFunction(this, shared, {
      functionName: canaryFunctionName(environment, canary.name),
      description: `Pitbird canary ${canary.name} for ${environment.project} (${environment.name})`,
      bundle: canaryBundle(
        canary.kind,
        { environment, canary: canary.name },
        shared.userCode.of(canary.file),
      ),
      layer,
      memorySize: canary.memoryMb ?? DEFAULT_MEMORY_MB[canary.kind],
      timeoutMs: timeNeededMs(environment, canary),
      // A journey may place an order, and the next run is soon due anyway.
      retryAttempts: 0,
      maxEventAge: Duration.seconds(maxTickAgeSeconds(everyMs)),
      statements: [
        new PolicyStatement({
          actions: ['cloudwatch:PutMetricData'],
          resources: ['*'],
          conditions: { StringEquals: { 'cloudwatch:namespace': namespaceOf(environment) } },
        }),
        itemAccess(table, ['PutItem'], [`run#${canary.name}`, `tick#${canary.name}`]),
        ...(rolloutKeys.length > 0 ? [itemAccess(table, ['GetItem'], rolloutKeys)] : []),
        ...(probesCandidate(environment, canary) ? [invokeAccess(this, abortFunctionName(environment))] : []),
        new PolicyStatement({
          actions: ['s3:PutObject'],
          resources: [bucket.arnForObjects(`${canary.name}/*`)],
        }),
        ...secretAccess(Stack.of(this), Object.values(environment.secrets)),
        ...canary.permissions.map((permission) => new PolicyStatement(permission)),
      ],
    });
    this.schedule = shared.schedules.add(this, this.function, everyMs, {
      trigger: 'schedule',
      scheduledTime: '<aws.scheduler.scheduled-time>',
    });
  }
}
