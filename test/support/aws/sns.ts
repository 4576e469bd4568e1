import { randomUUID } from 'node:crypto';
import { refuseIf } from './errors.js';
import { queryProtocol } from './protocols.js';

const MAX_MESSAGE_BYTES = 256 * 1024;

export const sns = {
  signingName: 'sns',
  protocol: { ...queryProtocol(), denied: ['AuthorizationError', 403] },
  create({ arn }) {
    const topics = new Map();
    const messages = [];

    function publish(input) {
      const { TopicArn, Subject, Message } = input;
      refuseIf(!topics.has(TopicArn), 'NotFound', 'Topic does not exist', 404);
      refuseIf(!Message, 'InvalidParameter', 'Invalid parameter: Empty message');
      refuseIf(
        Buffer.byteLength(Message) > MAX_MESSAGE_BYTES,
        'InvalidParameter',
        'Invalid parameter: Message too long',
      );
      refuseIf(
        Subject !== undefined && !/^\P{Cc}{1,99}$/u.test(Subject),
        'InvalidParameter',
        'Invalid parameter: Subject',
      );
      messages.push(input);
      return { MessageId: randomUUID() };
    }

    return {
      /** Everything published: `{ TopicArn, Subject, Message }`. */
      messages,
      topics,
      publish,
      createTopic(name) {
        topics.set(arn('sns', name), {});
        return arn('sns', name);
      },
      operations: {
        Publish: {
          access: ({ TopicArn }) => ({
            resource: TopicArn ?? '*',
            resourcePolicy: topics.get(TopicArn)?.policy,
          }),
          run: publish,
        },
      },
    };
  },
};
