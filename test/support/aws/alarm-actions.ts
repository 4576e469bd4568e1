import { ACCOUNT } from './account.js';
import { putEvent } from './eventbridge.js';

const ACTIONS = { ALARM: 'AlarmActions', OK: 'OKActions', INSUFFICIENT_DATA: 'InsufficientDataActions' };

const timeOf = (date) => date.toISOString().replace('Z', '+0000');
const stateOf = (alarm) => ({
  value: alarm.StateValue,
  reason: alarm.StateReason,
  timestamp: timeOf(alarm.StateUpdatedTimestamp),
});

const lambdaEvent = (alarm, before, region) => ({
  source: 'aws.cloudwatch',
  alarmArn: alarm.AlarmArn,
  accountId: ACCOUNT,
  time: timeOf(alarm.StateUpdatedTimestamp),
  region,
  alarmData: {
    alarmName: alarm.AlarmName,
    state: stateOf(alarm),
    previousState: stateOf(before),
    configuration: { description: alarm.AlarmDescription },
  },
});

const snsMessage = (alarm, before) => ({
  AlarmName: alarm.AlarmName,
  AlarmDescription: alarm.AlarmDescription,
  AWSAccountId: ACCOUNT,
  NewStateValue: alarm.StateValue,
  NewStateReason: alarm.StateReason,
  StateChangeTime: timeOf(alarm.StateUpdatedTimestamp),
  AlarmArn: alarm.AlarmArn,
  OldStateValue: before.StateValue,
});

/** Tells EventBridge of an alarm's new state, and runs that state's actions where their targets allow it. */
export function runActions(region, alarm, before) {
  const { name, services, callAs, inBackground } = region;
  const { sns, lambda } = services;
  putEvent(region, {
    source: 'aws.cloudwatch',
    'detail-type': 'CloudWatch Alarm State Change',
    resources: [alarm.AlarmArn],
    detail: lambdaEvent(alarm, before, name).alarmData,
  });
  if (alarm.ActionsEnabled === false) return;
  const context = { 'aws:SourceArn': alarm.AlarmArn, 'aws:SourceAccount': ACCOUNT };
  for (const resource of alarm[ACTIONS[alarm.StateValue]] ?? []) {
    const call = {
      region: name,
      resource,
      context,
      service: resource.split(':')[2],
      operation: 'AlarmAction',
    };
    if (call.service === 'lambda') {
      const event = lambdaEvent(alarm, before, name);
      const access = { action: 'lambda:InvokeFunction', resourcePolicy: lambda.find(resource).policy };
      inBackground(
        callAs('lambda.alarms.cloudwatch.amazonaws.com', { ...call, ...access }, () =>
          lambda.invokeAsync(resource, event),
        ),
      );
    } else {
      const Message = JSON.stringify(snsMessage(alarm, before));
      const Subject = `${alarm.StateValue}: "${alarm.AlarmName}"`.slice(0, 99);
      const access = {
        action: 'sns:Publish',
        resourcePolicy: sns.topics.get(resource)?.policy ?? defaultPolicy(resource),
      };
      inBackground(
        callAs('cloudwatch.amazonaws.com', { ...call, ...access }, () =>
          sns.publish({ TopicArn: resource, Subject, Message }),
        ),
      );
    }
  }
}

/** A new topic's policy admits its own account's alarms. Attaching any policy replaces it. */
const defaultPolicy = (Resource) => ({
  Version: '2012-10-17',
  Statement: [
    { Effect: 'Allow', Principal: { Service: 'cloudwatch.amazonaws.com' }, Action: 'sns:Publish', Resource },
  ],
});
