import { createHash } from 'node:crypto';
import { refuseIf } from './errors.js';
import { jsonProtocol } from './protocols.js';

export const sqs = {
  signingName: 'sqs',
  protocol: jsonProtocol('1.0', { queryCompatible: true }),
  create({ arn, clock, name: region }) {
    const queues = new Map();
    const arnOf = (url) => arn('sqs', url.split('/').at(-1));
    return {
      /** By ARN: `{ messages: [{ body, visibleAt }], consumer? }`. */
      queues,
      createQueue(name) {
        queues.set(arn('sqs', name), { messages: [] });
        return { Ref: `https://sqs.${region}.amazonaws.com/queues/${name}`, Arn: arn('sqs', name) };
      },
      operations: {
        SendMessageBatch: {
          access: ({ QueueUrl }) => ({ action: 'sqs:SendMessage', resource: arnOf(QueueUrl) }),
          run({ QueueUrl, Entries }) {
            refuseIf(!queues.has(arnOf(QueueUrl)), 'QueueDoesNotExist', 'The queue does not exist.');
            refuseIf(
              Entries.length === 0 || Entries.length > 10,
              'TooManyEntriesInBatchRequest',
              'A batch has 1 to 10 entries.',
            );
            const Successful = Entries.map(({ Id, MessageBody: body, DelaySeconds = 0 }) => {
              refuseIf(
                !Number.isInteger(DelaySeconds) || DelaySeconds < 0 || DelaySeconds > 900,
                'InvalidParameterValue',
                'DelaySeconds',
              );
              queues
                .get(arnOf(QueueUrl))
                .messages.push({ body, visibleAt: clock.now() + DelaySeconds * 1000 });
              return { Id, MessageId: Id, MD5OfMessageBody: createHash('md5').update(body).digest('hex') };
            });
            return { Successful, Failed: [] };
          },
        },
      },
    };
  },
};
