import { systemClock } from '../journey/clock.js';
import type { Environment } from '../project/config.js';
import { type CanarySummary, pick } from '../project/project.js';
import type { Rollout } from '../rollout/rollout.js';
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
  return {
    name,
    config,
    canaries: config.canaries.flatMap((member) => canaries.filter((canary) => canary.name === member)),
    router: config.router && kindOf(config.router).open(config.router),
    store: store.rollout(name),
    runsSince: (canary, since) => store.runsSince(canary, since),
    probe,
    announce,
    warn,
    clock: systemClock,
    random: Math.random,
  };
}
