import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { toMs } from '../journey/duration.js';
import { clientOptions } from './client-options.js';

export type Invoke = (name: string, event: object, signal?: AbortSignal) => Promise<unknown>;

/** Calls functions and waits for their answers. It rejects with the message of a function that threw. */
export function invoker(region?: string): Invoke {
  // A repeated call would place a second order.
  const client = new LambdaClient({ ...clientOptions(region, toMs('16m')), maxAttempts: 1 });
  return async (FunctionName, event, abortSignal) => {
    const { Payload, FunctionError } = await client.send(
      new InvokeCommand({ FunctionName, Payload: JSON.stringify(event) }),
      { abortSignal },
    );
    const answer: unknown = JSON.parse(Payload?.transformToString() || 'null');
    if (FunctionError) throw new Error(String((Object(answer) as { errorMessage?: string }).errorMessage));
    return answer;
  };
}
