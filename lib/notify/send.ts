import { PublishCommand, SNSClient } from '@aws-sdk/client-sns';
import { clientOptions } from '../aws/client-options.js';
import { withTimeout } from '../journey/clock.js';
import type { Environment } from '../project/config.js';
import { secretReader } from '../project/secrets.js';
import { emailOf, emailTopicName } from './channels/email.js';
import { pagerDutyBody } from './channels/pagerduty.js';
import { postJson } from './channels/post.js';
import { slackBody } from './channels/slack.js';
import { signatureHeader } from './channels/webhook.js';
import { type Channel, channelId } from './config.js';
import type { Message } from './message.js';

/** For one attempt, with the reading of its secrets. */
const SEND_MS = 15_000;

/** One attempt. It rejects unless the channel took the message. */
export type Send = (message: Message) => Promise<void>;

/** By channel id. The email topics are in the account and region of `topicArn`. */
export function createSenders(environment: Environment, topicArn: string): Map<string, Send> {
  const sns = new SNSClient(clientOptions(topicArn.split(':')[3]));
  const readSecret = secretReader(environment);
  // A secret that was stored from a file ends in a line break.
  const read = async ({ secret }: { secret: string }): Promise<string> => (await readSecret(secret)).trim();

  async function send(channel: Channel, message: Message, signal: AbortSignal): Promise<void> {
    switch (channel.type) {
      case 'slack':
        return postJson(await read(channel.url), slackBody(message), signal);
      case 'pagerduty':
        return postJson(channel.endpoint, pagerDutyBody(message, await read(channel.routingKey)), signal);
      case 'webhook': {
        const [url, key] = await Promise.all([read(channel.url), read(channel.signingKey)]);
        const body = JSON.stringify(message);
        return postJson(url, body, signal, signatureHeader(body, key));
      }
      case 'email': {
        const TopicArn = topicArn.replace(/[^:]+$/, emailTopicName(environment, channel.to));
        await sns.send(new PublishCommand({ TopicArn, ...emailOf(message) }), { abortSignal: signal });
      }
    }
  }

  return new Map(
    (environment.notifications ?? []).map((channel) => [
      channelId(channel),
      (message) => withTimeout('it', SEND_MS, (signal) => send(channel, message, signal)),
    ]),
  );
}
