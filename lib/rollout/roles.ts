// Target groups and backends swap roles from one release to the next. The config names them once, and a
// release's record says which is the candidate this time.
import type { RolloutConfig } from '../project/config.js';
import type { Arm } from '../journey/result.js';
import type { RolloutRecord } from './record.js';
import { hasPins, type ProbeRequest, type Rollout } from './rollout.js';

/** The two backends, where the router's config names them. */
export function namedArms({ router }: RolloutConfig): Record<Arm, string> | undefined {
  const { stable, candidate } = (router ?? {}) as Partial<Record<Arm, unknown>>;
  return typeof stable === 'string' && typeof candidate === 'string' ? { stable, candidate } : undefined;
}

export const isSwapped = (config: RolloutConfig, candidate: string | undefined): boolean =>
  candidate !== undefined && candidate === namedArms(config)?.stable;

export const pinsAreSwapped = (config: RolloutConfig, candidate: string | undefined): boolean =>
  config.pinsFollow === 'backend' && isSwapped(config, candidate);

export const pinOf = ({ name, config, roles }: Rollout, arm: Arm): ProbeRequest['pinned'] => ({
  rollout: name,
  arm,
  ...(pinsAreSwapped(config, roles.candidate) && { swapped: true }),
});

/** A backend stays the candidate until someone names another. A version is the candidate for one release. */
export function learnRoles(rollout: Rollout, record: RolloutRecord | undefined): void {
  const lasts = namedArms(rollout.config) || record?.status === 'active' || record?.status === 'aborting';
  rollout.roles = {
    candidate: lasts ? record?.candidate : undefined,
    isKnown: true,
    mayHaveSwapped: record?.followsPromotion || record?.promoted,
  };
}

/**
 * Why an abort might move users the wrong way, if it might. Pins that follow the backends need no such care:
 * with the roles mistaken, stable would be seen to fail, and the abort held.
 */
export function doubtAboutRoles(rollout: Rollout, record: RolloutRecord | undefined): string | undefined {
  if (!namedArms(rollout.config) || (hasPins(rollout) && rollout.config.pinsFollow === 'backend'))
    return undefined;
  if (!rollout.roles.isKnown) return 'The record that says which backend is the candidate is out of reach.';
  if (!(record ? record.followsPromotion : rollout.roles.mayHaveSwapped)) return undefined;
  return `The candidate had all the traffic before this release, so the backends may have swapped roles. Say which is new: pitbird rollout start ${rollout.name} --candidate <backend>.`;
}
