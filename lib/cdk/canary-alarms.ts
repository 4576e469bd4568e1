import type { CfnAlarm, CfnAlarmProps } from 'aws-cdk-lib/aws-cloudwatch';
import { Construct, type IDependable } from 'constructs';
import { canaryFunctionName, failingAlarmName } from '../aws/names.js';
import { formatMs, toMs } from '../journey/duration.js';
import { type CanaryPlan, longestRunMs, stepNames } from '../journey/plan.js';
import {
  dimensionsOf,
  type MetricDefinition,
  METRICS,
  namespaceOf,
  outcomeMetric,
  type Series,
} from '../telemetry/metrics.js';
import { type AlarmTarget, createAlarm, silence } from './alarm.js';
import { canaryAlarmName, stepSlug } from './names.js';
import { probesCandidate } from './rollouts.js';
import type { Shared } from './shared.js';

/** Scheduler fires anywhere within its minute, and a metric can take another to arrive. */
const LATENESS_MS = toMs('2m');

/** CloudWatch's limit on an alarm's period times its number of periods. */
export const longestWindowMs = (periodMs: number): number => toMs(periodMs < toMs('1h') ? '1d' : '7d');

export function alarmedSteps(canary: CanaryPlan): string[] {
  const { steps } = canary.alarms;
  return stepNames(canary).filter((name) => (Array.isArray(steps) ? steps.includes(name) : steps));
}

interface Props {
  shared: Shared;
  canary: CanaryPlan;
  schedule: IDependable;
  /** Given for a canary that judges a rollout. */
  abort?: AlarmTarget;
}

export class CanaryAlarms extends Construct {
  readonly alarms: CfnAlarm[];

  constructor(scope: Construct, id: string, { shared, canary, schedule, abort }: Props) {
    super(scope, id);
    const { environment, topic } = shared;
    const { failures, outOf } = canary.alarms.failing;
    const everyMs = toMs(canary.every);
    const subject = `The canary ${canary.name} (${environment.project}, ${environment.name})`;
    const often = `in ${failures} of its last ${outOf} runs`;
    const logs = `See the log group /aws/lambda/${canaryFunctionName(environment, canary.name)}.`;

    const watch = (metric: MetricDefinition, series: Omit<Series, 'canary'> = {}) => ({
      topic,
      namespace: namespaceOf(environment),
      metricName: metric.name,
      statistic: metric.statistic,
      dimensions: Object.entries(dimensionsOf({ canary: canary.name, ...series })).map(([name, value]) => ({
        name,
        value,
      })),
      period: everyMs / 1000,
      evaluationPeriods: outOf,
      datapointsToAlarm: failures,
    });
    const anyFailure: CfnAlarmProps = { comparisonOperator: 'LessThanThreshold', threshold: 100 };
    const aborts = abort ? ' If a rollout is active, Pitbird now decides whether to abort it.' : '';

    const failing = createAlarm(this, 'Failing', {
      ...watch(outcomeMetric(canary)),
      ...anyFailure,
      alarmName: failingAlarmName(environment, canary.name),
      alarmDescription: `${subject} failed ${often}: users probably cannot complete this journey.${aborts} The dashboard shows which step. ${logs}`,
      target: abort,
    });

    // A run that errors reports no SuccessPercent, so one count covers both. One lost run is forgiven.
    const quiet = silence(2 * everyMs + longestRunMs(canary) + LATENESS_MS, Math.min(everyMs, toMs('1h')));
    const silent = createAlarm(this, 'Silent', {
      ...watch(METRICS.success),
      ...quiet,
      statistic: 'SampleCount',
      alarmName: canaryAlarmName(environment, canary.name, 'silent'),
      alarmDescription: `${subject} has given no result for ${formatMs(quiet.period * quiet.evaluationPeriods * 1000)}: it is not running, or cannot do its job (a missing secret, no browser). The site may be fine, but nothing is watching this journey. This alarm never aborts a rollout. ${logs}`,
    });
    // The warm-up must not run out while the schedule is still being created.
    silent.node.addDependency(schedule);
    this.alarms = [failing, silent];

    if (probesCandidate(environment, canary)) {
      this.alarms.push(
        createAlarm(this, 'CandidateFailing', {
          ...watch(outcomeMetric(canary), { arm: 'candidate' }),
          ...anyFailure,
          alarmName: failingAlarmName(environment, canary.name, 'candidate'),
          alarmDescription: `${subject} failed ${often} against the new version.${aborts} ${logs}`,
          target: abort,
        }),
      );
    }
    if (canary.alarms.latency) {
      this.alarms.push(
        createAlarm(this, 'Slow', {
          ...watch(METRICS.duration),
          comparisonOperator: 'GreaterThanThreshold',
          threshold: toMs(canary.alarms.latency),
          alarmName: canaryAlarmName(environment, canary.name, 'slow'),
          alarmDescription: `${subject} took longer than ${canary.alarms.latency} ${often}. The dashboard shows which step is slow.`,
        }),
      );
    }
    for (const step of alarmedSteps(canary)) {
      this.alarms.push(
        createAlarm(this, `Step-${stepSlug(step)}`, {
          ...watch(METRICS.success, { step }),
          ...anyFailure,
          alarmName: canaryAlarmName(environment, canary.name, `step/${stepSlug(step)}`),
          alarmDescription: `${subject} failed at the step "${step}" ${often}. ${logs}`,
        }),
      );
    }
  }
}
