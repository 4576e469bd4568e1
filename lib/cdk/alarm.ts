import { CfnAlarm, type CfnAlarmProps } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Construct, IDependable } from 'constructs';

const MIN_WARM_UP_MINUTES = 10;
const MAX_WARM_UP_MINUTES = 2880;

/** A function that alarms may call, once `permission` exists. */
export interface AlarmTarget {
  arn: string;
  permission: IDependable;
}

/** Acts only on entering ALARM: a new alarm turns OK by itself, which must page nobody. */
export function createAlarm(
  scope: Construct,
  id: string,
  { topic, target, ...props }: CfnAlarmProps & { topic: ITopic; target?: AlarmTarget },
): CfnAlarm {
  const alarm = new CfnAlarm(scope, id, {
    treatMissingData: 'notBreaching',
    ...props,
    alarmActions: [topic.topicArn, ...(target ? [target.arn] : [])],
  });
  // CloudWatch does not retry an action that was refused, so the policies come first.
  alarm.node.addDependency(topic, ...(target ? [target.permission] : []));
  return alarm;
}

/**
 * Fires when a count stays at nothing for `windowMs`. Missing data must count as bad, or a function that never
 * ran would go unnoticed; the warm-up keeps that from paging before the first run.
 */
export function silence(
  windowMs: number,
  periodMs: number,
): Partial<CfnAlarmProps> & { period: number; evaluationPeriods: number } {
  const periods = Math.ceil(windowMs / periodMs);
  const minutes = Math.max(Math.ceil(windowMs / 60_000), MIN_WARM_UP_MINUTES);
  return {
    comparisonOperator: 'LessThanThreshold',
    threshold: 1,
    period: periodMs / 1000,
    evaluationPeriods: periods,
    datapointsToAlarm: periods,
    treatMissingData: 'breaching',
    warmUpConfiguration: { warmUpPeriodDurationInMinutes: Math.min(minutes, MAX_WARM_UP_MINUTES) },
  };
}
