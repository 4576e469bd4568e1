import { cpSync, existsSync, linkSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createPool } from './function-pool.js';

const MAX_VARIABLE_BYTES = 4096;

/** Hard links, since the Chromium layer is over 200 MB. */
function linkTree(from, to) {
  mkdirSync(to, { recursive: true });
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    (entry.isDirectory() ? linkTree : linkSync)(join(from, entry.name), join(to, entry.name));
  }
}

/** What Lambda itself sets, and what keeps the SDK on loopback. Nothing is inherited from the test. */
const platformVariables = ({ FunctionName, MemorySize = 128, Runtime }, { aws, region }) => ({
  PATH: '/usr/local/bin:/usr/bin:/bin',
  LANG: 'en_US.UTF-8',
  TZ: ':UTC',
  AWS_REGION: region,
  AWS_EXECUTION_ENV: `AWS_Lambda_${Runtime}`,
  AWS_LAMBDA_FUNCTION_NAME: FunctionName,
  AWS_LAMBDA_FUNCTION_VERSION: '$LATEST',
  AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(MemorySize),
  AWS_LAMBDA_LOG_GROUP_NAME: `/aws/lambda/${FunctionName}`,
  AWS_LAMBDA_LOG_STREAM_NAME: 'rehearsal',
  ...aws.env,
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: '/dev/null',
  AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
});

export function createFunction(properties, stage) {
  const {
    FunctionName,
    Code,
    Layers = [],
    Role,
    Handler,
    Timeout = 3,
    MemorySize,
    Runtime,
    Environment,
  } = properties;
  const { folder, assets, services, roles } = stage;
  const taskRoot = join(folder, stage.region, FunctionName, 'task');
  const opt = join(taskRoot, '..', 'opt');
  if (existsSync(taskRoot)) throw new Error(`The function ${FunctionName} already exists`);
  cpSync(assets[Code.S3Key], taskRoot, { recursive: true });
  for (const layer of Layers) linkTree(stage.layers.get(layer), opt);

  const variables = Object.entries(Environment?.Variables ?? {});
  if (JSON.stringify(variables).length > MAX_VARIABLE_BYTES)
    throw new Error(`${FunctionName}'s variables exceed 4 KB`);
  const env = {
    ...Object.fromEntries(variables.map(([name, value]) => [name, value.replace(/(?<=^|:)\/opt\b/g, opt)])),
    ...platformVariables(properties, stage),
    ...roles.get(Role).credentials,
  };

  const arn = stage.arn('lambda', `function:${FunctionName}`);
  const { metrics } = services.cloudwatch;
  const pool = createPool(
    { name: FunctionName, arn, handler: Handler, taskRoot, env, timeoutMs: Timeout * 1000, metrics },
    stage,
  );
  services.lambda.addFunction(FunctionName, pool, { Role, Timeout, MemorySize, Runtime, Environment });
  return { Ref: FunctionName, Arn: arn };
}

export function addPermission(properties, { services }) {
  const { FunctionName, Action, Principal, SourceArn, SourceAccount } = properties;
  const target = services.lambda.find(FunctionName);
  if (Principal === '*') return void (target.publicActions = [...(target.publicActions ?? []), Action]);
  const statement = {
    Effect: 'Allow',
    Principal: { Service: Principal },
    Action,
    Resource: target.configuration.FunctionArn,
    Condition: {
      ...(SourceArn && { ArnLike: { 'aws:SourceArn': SourceArn } }),
      ...(SourceAccount && { StringEquals: { 'aws:SourceAccount': SourceAccount } }),
    },
  };
  target.policy = { Version: '2012-10-17', Statement: [...(target.policy?.Statement ?? []), statement] };
}
