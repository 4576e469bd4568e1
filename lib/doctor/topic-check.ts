import { CloudWatchClient, DescribeAlarmsCommand } from '@aws-sdk/client-cloudwatch';
import { paginateListSubscriptionsByTopic, SNSClient } from '@aws-sdk/client-sns';
import { clientOptions } from '../aws/client-options.js';
import { alarmPrefix } from '../aws/names.js';
import type { Environment } from '../project/config.js';
import { examine, failed, type Finding, passed } from './finding.js';

/** The topic is taken from the alarms themselves, since that is where a page would go. */
export function topicCheck(environment: Environment, region: string | undefined): Promise<Finding> {
  return examine({ check: 'topic', subject: environment.name, region }, async () => {
    const command = new DescribeAlarmsCommand({ AlarmNamePrefix: alarmPrefix(environment), MaxRecords: 100 });
    const { MetricAlarms = [] } = await new CloudWatchClient(clientOptions(region)).send(command);
    const TopicArn = MetricAlarms.flatMap(({ AlarmActions = [] }) => AlarmActions).find(
      (arn) => arn.split(':')[2] === 'sns',
    );
    if (!TopicArn)
      return failed(
        'No alarm notifies a topic.',
        `Deploy this environment: cdk deploy --all -c env=${environment.name}`,
      );

    const arns: string[] = [];
    for await (const { Subscriptions = [] } of paginateListSubscriptionsByTopic(
      { client: new SNSClient(clientOptions(region)) },
      { TopicArn },
    )) {
      arns.push(...Subscriptions.map(({ SubscriptionArn = '' }) => SubscriptionArn));
    }
    const confirmed = arns.filter((arn) => arn.startsWith('arn:')).length;
    if (confirmed < arns.length) {
      return failed(
        `${arns.length - confirmed} of its ${arns.length} subscriptions are not confirmed.`,
        'Follow the link in the message that SNS sent.',
      );
    }
    if (confirmed > 0) return passed(`It has ${confirmed} confirmed subscriber${confirmed > 1 ? 's' : ''}.`);
    return failed(
      'It has no subscriber, so alarms reach nobody.',
      `Set notifications, or run: aws sns subscribe --topic-arn ${TopicArn} --protocol email --notification-endpoint <address>`,
    );
  });
}
