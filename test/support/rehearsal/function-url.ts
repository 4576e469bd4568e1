import { readBody, serve } from '../server.js';

/** A function URL on loopback. Like Lambda's, it needs both public permissions, and a crash is a 502. */
export async function createFunctionUrl({ TargetFunctionArn, AuthType }, { services, cleanups }) {
  if (AuthType !== 'NONE') throw new Error(`The rehearsal does not know the AuthType ${AuthType}`);
  const target = services.lambda.find(TargetFunctionArn);
  const Dimensions = [{ Name: 'FunctionName', Value: target.configuration.FunctionName }];

  async function answer(request) {
    const body = (await readBody(request)).toString('base64');
    if (
      !['InvokeFunctionUrl', 'InvokeFunction'].every((action) =>
        target.publicActions?.includes(`lambda:${action}`),
      )
    )
      return { statusCode: 403, body: '{"Message":"Forbidden"}' };
    const [rawPath, rawQueryString = ''] = request.url.split('?');
    const { result } = await services.lambda.invoke(TargetFunctionArn, {
      version: '2.0',
      rawPath,
      rawQueryString,
      headers: request.headers,
      requestContext: { http: { method: request.method } },
      ...(body && { body }),
      isBase64Encoded: body !== '',
    });
    return result ?? { statusCode: 502, body: 'Internal Server Error' };
  }

  const server = await serve(async (request, response) => {
    const { statusCode, headers, body } = await answer(request);
    const MetricData = [{ MetricName: 'Url5xxCount', Dimensions, Value: Number(statusCode >= 500) }];
    services.cloudwatch.metrics.put({ Namespace: 'AWS/Lambda', MetricData }, 'aws');
    response.writeHead(statusCode, { ...headers, connection: 'close' }).end(body);
  });
  cleanups.push(server.close);
  return { FunctionUrl: `${server.url}/` };
}
