import { GetFunctionConfigurationCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { z } from 'zod';
import { announceTo } from '../aws/announce.js';
import { clientOptions } from '../aws/client-options.js';
import { abortFunctionName, canaryFunctionName } from '../aws/names.js';
import { remoteProbe } from '../aws/remote-probe.js';
import { VARIABLES } from '../handlers/settings.js';
import { messageOf } from '../journey/failure.js';
import type { Environment } from '../project/config.js';
import { type Project, summarize } from '../project/project.js';
import type { Source } from '../report/history.js';
import { awsStore } from '../store/aws.js';
import type { Backend } from './backend.js';

const variablesSchema = z.object({
  [VARIABLES.table]: z.string(),
  [VARIABLES.bucket]: z.string(),
  [VARIABLES.topic]: z.string().optional(),
});

/** Finds a deployment's resources in the variables of one of its functions, whose names follow from the config. */
async function discover(
  project: Project,
  environment: Environment,
  region?: string,
): Promise<z.infer<typeof variablesSchema>> {
  // Only the first region has rollouts, and so an abort function.
  const FunctionName =
    region === environment.regions?.[0] && Object.keys(environment.rollouts).length > 0
      ? abortFunctionName(environment)
      : canaryFunctionName(environment, project.canaries[0]?.name ?? '');
  try {
    const { Environment } = await new LambdaClient(clientOptions(region)).send(
      new GetFunctionConfigurationCommand({ FunctionName }),
    );
    return variablesSchema.parse(Environment?.Variables);
  } catch (error) {
    throw new Error(
      `The deployment of "${environment.name}" was not found through ${FunctionName}: ${messageOf(error)}. Check your AWS credentials and region, or run: cdk deploy --all -c env=${environment.name}`,
      { cause: error },
    );
  }
}

/** The table and bucket of each region. */
export const remoteSources = (project: Project, environment: Environment): Source[] =>
  (environment.regions ?? [undefined]).map((region) => ({
    region,
    async open() {
      const variables = await discover(project, environment, region);
      return awsStore(environment, {
        table: variables[VARIABLES.table],
        bucket: variables[VARIABLES.bucket],
        region,
      });
    },
  }));

/** The deployed functions, table and topic, used from outside with the caller's own credentials. */
export async function remoteBackend(
  project: Project,
  environment: Environment,
  warn: Backend['warn'],
): Promise<Backend> {
  const region = environment.regions?.[0];
  const variables = await discover(project, environment, region);
  const topic = variables[VARIABLES.topic];
  return {
    environment,
    canaries: project.canaries.map(summarize),
    store: awsStore(environment, {
      table: variables[VARIABLES.table],
      bucket: variables[VARIABLES.bucket],
      region,
    }),
    probe: remoteProbe(environment, region),
    announce: topic
      ? announceTo(topic, environment)
      : () => Promise.reject(new Error('The deployment has no rollouts: deploy it again.')),
    warn,
  };
}
