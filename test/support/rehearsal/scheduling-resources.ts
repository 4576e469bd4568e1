export const MORE_RESOURCES = {
  'AWS::SQS::Queue': ({ QueueName }, { services }, name) => services.sqs.createQueue(QueueName ?? name),
  'AWS::SQS::QueuePolicy': () => {},
  async 'AWS::Lambda::EventSourceMapping'({ FunctionName, EventSourceArn: resource }, { services, aws }) {
    const { Role } = services.lambda.find(FunctionName).configuration;
    for (const action of ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes']) {
      if (!(await aws.iam.allows(aws.iam.role(Role), { action, resource })))
        throw new Error(`${Role} lacks ${action}`);
    }
    services.sqs.queues.get(resource).consumer = FunctionName;
  },
  'AWS::CloudWatch::CompositeAlarm'(properties, { services, arn }) {
    services.cloudwatch.putAlarm(properties);
    return { Ref: properties.AlarmName, Arn: arn('cloudwatch', `alarm:${properties.AlarmName}`) };
  },
};
