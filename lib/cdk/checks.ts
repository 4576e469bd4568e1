import { relative } from 'node:path';
import { type Stack, Token } from 'aws-cdk-lib';
import { formatMs, toMs } from '../journey/duration.js';
import { type CanaryPlan, stepNames } from '../journey/plan.js';
import type { Environment } from '../project/config.js';
import { type Project, UsageError } from '../project/project.js';
import { alarmedSteps, longestWindowMs } from './canary-alarms.js';
import { timeNeededMs } from './canary-function.js';
import { MAX_TIMEOUT_MS } from './function.js';
import { probesCandidate } from './rollouts.js';
import { isTemplateSyntax } from './template-text.js';

export const localSecrets = (environment: Environment): string[] =>
  Object.entries(environment.secrets).flatMap(([name, source]) => ('env' in source ? [name] : []));

function* environmentProblems(environment: Environment, stack: Stack): Generator<string> {
  for (const name of localSecrets(environment)) {
    yield `secrets.${name}: { env } reads a variable on this machine, which a deployed function does not have: use { ssm } or { secretsManager }`;
  }
  if (environment.gateFunction && Object.keys(environment.rollouts).length === 0) {
    yield 'gateFunction: there is no rollout for it to judge: add one to rollouts, or remove gateFunction';
  }
  const places = [
    ['account', environment.account, stack.account],
    ['regions', environment.regions?.[0], stack.region],
  ] as const;
  for (const [field, wanted, actual] of places) {
    if (wanted && !Token.isUnresolved(actual) && wanted !== actual) {
      yield `${field}: is ${wanted}, but the stack ${stack.stackName} is in ${actual}: make them agree`;
    }
  }
}

function* canaryProblems(environment: Environment, canary: CanaryPlan): Generator<string> {
  const neededMs = timeNeededMs(environment, canary);
  if (neededMs > MAX_TIMEOUT_MS) {
    const pinned = probesCandidate(environment, canary)
      ? ", counting a run against each rollout's candidate"
      : '';
    yield `timeout: it can take ${Math.ceil(neededMs / 1000)} s${pinned}, and Lambda allows ${MAX_TIMEOUT_MS / 1000} s: lower its timeout, its cleanups' timeouts or retry.attempts`;
  }

  const everyMs = toMs(canary.every);
  const { outOf } = canary.alarms.failing;
  const limitMs = longestWindowMs(everyMs);
  if (everyMs * outOf > limitMs) {
    yield `alarms.failing.outOf: ${outOf} runs, one every ${canary.every}, span more than the ${formatMs(limitMs)} that CloudWatch allows: use at most ${Math.floor(limitMs / everyMs)}`;
  }

  for (const step of alarmedSteps(canary).filter(isTemplateSyntax)) {
    yield `alarms.steps: the CDK or CloudFormation would replace part of ${JSON.stringify(step)} in its alarm: rename the step`;
  }
  for (const step of stepNames(canary).filter((name) => name === '.' || name === '...')) {
    yield `steps: a CloudWatch dashboard reads "${step}" as "the same as above": rename the step`;
  }
}

/** Reports together all that is fine on a laptop but cannot work on AWS. */
export function checkDeployable(project: Project, environment: Environment, stack: Stack): void {
  const config = `${relative(project.root, project.configFile)}: environments.${environment.name}`;
  const problems = [
    ...[...environmentProblems(environment, stack)].map((problem) => `${config}.${problem}`),
    ...project.canaries.flatMap((canary) =>
      [...canaryProblems(environment, canary)].map(
        (problem) => `${relative(project.root, canary.file)}: ${canary.name}: ${problem}`,
      ),
    ),
  ];
  if (problems.length === 0) return;
  throw new UsageError(
    [`The environment "${environment.name}" cannot be deployed.`, ...problems].join('\n  '),
  );
}
