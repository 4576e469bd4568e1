import type { CanaryPlan } from '../journey/plan.js';
import type { Environment } from '../project/config.js';

/** Where a canary runs, if that is more than one region. A VPC is in the home region alone. */
export function votingRegions({ regions = [] }: Environment, canary: CanaryPlan): string[] {
  return regions.length > 1 && !canary.vpc ? regions : [];
}

/** Alarms see only their own region's metrics, so each region reports to the home region, and to a deputy in case that is down. */
export const judgingRegions = (environment: Environment, canary: CanaryPlan): string[] =>
  votingRegions(environment, canary).slice(0, 2);

export const isHome = ({ regions = [] }: Environment, region: string | undefined): boolean =>
  regions.length < 2 || region === regions[0];

export const quorumOf = ({ regions = [], quorum }: Environment): number =>
  quorum ?? Math.floor(regions.length / 2) + 1;

/** The control canary visits someone else's site, so its failures are no outage of yours. */
export const isControl = ({ controlCanary }: Environment, canary: CanaryPlan): boolean =>
  canary.name === controlCanary;
