import type { CanaryPlan } from '../journey/plan.js';
import type { Environment } from '../project/config.js';
import { rolloutsOf } from '../rollout/rollout.js';
import type { RouterConfig } from '../routers/index.js';

export const pinnedCandidates = (environment: Environment, canary: CanaryPlan): number =>
  rolloutsOf(environment, canary).filter(([, rollout]) => rollout.candidate).length;

export const probesCandidate = (environment: Environment, canary: CanaryPlan): boolean =>
  pinnedCandidates(environment, canary) > 0;

export const routersOf = (environment: Environment): RouterConfig[] =>
  Object.values(environment.rollouts).flatMap(({ router }) => router ?? []);

export const hasCustomRouter = (environment: Environment): boolean =>
  routersOf(environment).some(({ type }) => type === 'custom');
