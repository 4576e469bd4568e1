import type { Clock } from '../journey/clock.js';
import type { PinName } from '../journey/request.js';
import type { Run, Trigger } from '../journey/result.js';
import type { Environment, RolloutConfig } from '../project/config.js';
import type { CanarySummary } from '../project/project.js';
import type { RolloutStore, RunStore } from '../store/store.js';
import type { Notice } from './notice.js';
import type { Router } from './router.js';

export interface ProbeRequest {
  canary: string;
  trigger: Exclude<Trigger, 'schedule'>;
  pinned?: PinName;
  slot?: number;
  signal?: AbortSignal;
}

/** Runs a canary once, here or in its function. It never rejects: the monitor's faults are `error` runs. */
export type Probe = (request: ProbeRequest) => Promise<Run>;

/** One rollout of the config, with all that it takes to watch and to steer it. */
export interface Rollout {
  name: string;
  config: RolloutConfig;
  canaries: CanarySummary[];
  /** As it is for the present `roles`. */
  readonly router?: Router;
  /** Which backend or version is the candidate, as last read from the record. */
  roles: {
    candidate?: string;
    isKnown: boolean;
    /** For use while the record is out of reach. */ mayHaveSwapped?: boolean;
  };
  store: RolloutStore;
  runsSince: RunStore['runsSince'];
  probe: Probe;
  announce: (notice: Notice) => Promise<void>;
  /** For a fault that must not stop the work at hand. */
  warn: (text: string) => void;
  clock: Clock;
  random: () => number;
}

/** As much of a rollout as it takes to read and to keep its records. */
export type Watcher = Pick<Rollout, 'name' | 'config' | 'store' | 'clock'>;

export const hasPins = ({ config }: Watcher): boolean => Boolean(config.candidate && config.stable);

/** The rollouts that a canary judges, with their names. */
export const rolloutsOf = (environment: Environment, canary: { name: string }): [string, RolloutConfig][] =>
  Object.entries(environment.rollouts).filter(([, rollout]) => rollout.canaries.includes(canary.name));
