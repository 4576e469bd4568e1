// Target groups and backends swap roles from one release to the next. The config names them once, and a
// release's record says which is the candidate this time.
import type { RolloutConfig } from '../project/config.js';
import type { Arm } from '../journey/result.js';
import type { Standing } from './lifecycle.js';
import type { Grounds } from './notice.js';
import type { RolloutRecord } from './record.js';
import type { ProbeRequest, Rollout } from './rollout.js';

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

const whichIsNew = ({ name }: Rollout): string =>
  `The candidate had all the traffic before this release, so the backends may have swapped roles. Say which is new: pitbird rollout start ${name} --candidate <backend>.`;

/** Why an abort might move users the wrong way, if it might. */
export function doubtAboutRoles(
  rollout: Rollout,
  { record, router }: Omit<Standing, 'active'>,
  grounds: Grounds,
): string | undefined {
  const { config, roles } = rollout;
  if (!namedArms(config) || router?.share === 0) return undefined;
  // Where pins follow the backends, the one that alone fails is the one to leave, whichever is new.
  const failsAlone =
    !grounds.stableFailedToo &&
    grounds.runs.some(({ arm, status }) => arm === 'candidate' && status === 'failed');
  if (failsAlone && config.pinsFollow === 'backend') return undefined;
  if (!roles.isKnown) return 'The record that says which backend is the candidate is out of reach.';
  // At 100 the other backend has no users yet, so this can only be the undoing of a promotion.
  const mayHaveSwapped = router?.share !== 100 && (record ? record.followsPromotion : roles.mayHaveSwapped);
  return mayHaveSwapped ? whichIsNew(rollout) : undefined;
}

/** Why a gate might judge the old version in place of the new, if it might. */
export function doubtAboutCandidate(
  rollout: Rollout,
  record: RolloutRecord | undefined,
  share: number | undefined,
): string | undefined {
  const isInProgress = record?.status === 'active' || record?.status === 'aborting';
  const isUnsure = isInProgress
    ? record.followsPromotion && share !== 0
    : share === 100 || (record?.promoted && share !== 0);
  return isUnsure ? whichIsNew(rollout) : undefined;
}
