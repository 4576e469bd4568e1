import type { Environment } from '../project/config.js';
import type { Clock } from './clock.js';
import type { CanaryPlan } from './plan.js';
import type { OpenSession } from './probe.js';
import type { Arm, StepResult, Trigger } from './result.js';
import type { Pin } from './target.js';

export interface Pinned {
  rollout: string;
  arm: Arm;
  pin: Pin;
  versionHeader?: string;
}

export interface RunRequest {
  canary: CanaryPlan;
  environment: Environment;
  trigger: Trigger;
  pinned?: Pinned;
  slot?: number;
  region?: string;
  /** When the run must have ended, cleanups included, in epoch milliseconds. */
  deadline?: number;
  /** Cancels the steps. Cleanups still run. */
  signal?: AbortSignal;
  onStep?: (step: StepResult, attempt: number) => void;
}

/** What the runner needs from the world outside it. */
export interface Runtime {
  openSession: OpenSession;
  /** Rejects with a MonitorError. */
  readSecret: (name: string) => Promise<string>;
  clock: Clock;
  random: () => number;
}

/** Names a pin, and never carries one: pins come from the config alone. */
export interface PinName {
  rollout: string;
  arm: Arm;
  /** The backends have swapped roles, so each arm is reached through the other's pin. */
  swapped?: boolean;
}

/** The pin of one arm of a rollout, if the config gives one. */
export function pinnedTo(environment: Environment, { rollout, arm, swapped }: PinName): Pinned | undefined {
  const config = environment.rollouts[rollout];
  const pin = config?.[(arm === 'candidate') === !swapped ? 'candidate' : 'stable'];
  return pin && { rollout, arm, pin, versionHeader: config.versionHeader };
}
