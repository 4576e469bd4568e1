import { z } from 'zod';
import { callAbortFunction } from '../aws/call-abort-function.js';
import { createEndpoint } from '../endpoint/endpoint.js';
import type { Subject } from '../endpoint/routes.js';
import { secretToken } from '../endpoint/secret-token.js';
import { systemClock as clock } from '../journey/clock.js';
import { awsStore } from '../store/aws.js';
import { type Handler, parseEvent, variable, warn } from './lambda.js';
import type { GateSettings } from './settings.js';

/** What a function URL sends. Header names are in lower case. */
const eventSchema = z.object({
  rawPath: z.string(),
  rawQueryString: z.string().default(''),
  headers: z.object({ authorization: z.string().optional() }).default({}),
  requestContext: z.object({ http: z.object({ method: z.string() }) }),
  body: z.string().default(''),
  isBase64Encoded: z.boolean().default(false),
});

const EXAMPLE = '{"rawPath":"/v1/rollouts/web/gate","requestContext":{"http":{"method":"POST"}}}';

export function createGateHandler({ environment }: GateSettings): Handler {
  const store = awsStore(environment, { table: variable('table'), bucket: variable('bucket') });
  const subjects = Object.entries(environment.rollouts).map(([name, config]): Subject => ({
    rollout: { name, config, store: store.rollout(name), clock },
    startWorker: (key) => callAbortFunction(environment, { trigger: 'gate', rollout: name, key }),
  }));
  const endpoint = createEndpoint({ subjects, tokens: secretToken(variable('gateToken')), clock, warn });

  return async (input) => {
    const event = parseEvent(eventSchema, input, EXAMPLE);
    const { status, headers, body } = await endpoint({
      method: event.requestContext.http.method,
      path: event.rawPath,
      query: event.rawQueryString,
      authorization: event.headers.authorization,
      body: Buffer.from(event.body, event.isBase64Encoded ? 'base64' : 'utf8'),
    });
    return {
      statusCode: status,
      headers: { 'content-type': 'application/json', 'cache-control': 'no-store', ...headers },
      body: JSON.stringify(body),
    };
  };
}
