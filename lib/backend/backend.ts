import { systemClock } from '../journey/clock.js';
import type { Environment } from '../project/config.js';
import { type CanarySummary, pick } from '../project/project.js';
import { secretReader } from '../project/secrets.js';
import { isSwapped, namedArms } from '../rollout/roles.js';
import type { Rollout } from '../rollout/rollout.js';
import type { Router } from '../rollout/router.js';
import type { Store } from '../store/store.js';
import { kindOf } from '../routers/index.js';

/** Where rollouts are driven from: this process with its files, or the deployed functions and their table. */
export interface Backend extends Pick<Rollout, 'probe' | 'announce' | 'warn'> {
  environment: Environment;
  canaries: CanarySummary[];
  store: Store;
}

export function openRollout(
  name: string,
  { environment, canaries, store, probe, announce, warn }: Backend,
): Rollout {
  const config = pick('rollout', name, environment.rollouts);
  const context = { region: environment.regions?.[0], readSecret: secretReader(environment) };
  const routers = new Map<string | undefined, Router | undefined>();
  const open = (candidate?: string): Router | undefined => {
    const arms = namedArms(config);
    const swap = isSwapped(config, candidate) ? { stable: arms?.candidate, candidate } : {};
    return (
      config.router && kindOf(config.router).open({ ...config.router, ...swap }, { ...context, candidate })
    );
  };
  return {
    name,
    config,
    canaries: config.canaries.flatMap((member) => canaries.filter((canary) => canary.name === member)),
    roles: { isKnown: false },
    get router() {
      const { candidate } = this.roles;
      if (!routers.has(candidate)) routers.set(candidate, open(candidate));
      return routers.get(candidate);
    },
    store: store.rollout(name),
    runsSince: (canary, since) => store.runsSince(canary, since),
    probe,
    announce,
    warn,
    clock: systemClock,
    random: Math.random,
  };
}
