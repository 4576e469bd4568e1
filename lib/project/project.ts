import type { CompiledScript } from '../cloudwatch-synthetics/compiled.js';
import type { CanaryDefinition } from '../journey/canary.js';
import { toMs } from '../journey/duration.js';
import { type CanaryPlan, longestAttemptMs } from '../journey/plan.js';
import type { Environment } from './config.js';

export interface ProjectCanary extends CanaryPlan {
  /** The absolute path of the file that exports it. */
  file: string;
  /** As it was written, for an environment to change. */
  definition: CanaryDefinition;
  /** Its Synthetics script, for its function's bundle. */
  compiled?: CompiledScript;
}

/** A config and its canaries, loaded and checked. */
export interface Project {
  name: string;
  /** The folder that holds the config. */
  root: string;
  configFile: string;
  environments: Record<string, Environment>;
  canaries: ProjectCanary[];
}

/** Bad usage or configuration. Its message is complete: it is shown with no stack trace, and exit code 2. */
export class UsageError extends Error {}

export function pick<T>(subject: string, name: string, choices: Record<string, T>): T {
  if (Object.hasOwn(choices, name)) return choices[name] as T;
  const names = Object.keys(choices);
  const fix = names.length > 0 ? `Choose from: ${names.join(', ')}.` : 'None is defined.';
  throw new UsageError(`There is no ${subject} named "${name}". ${fix}`);
}

/** `howToChoose` is the caller's own syntax, such as `--env <name>`. */
export function selectEnvironment(
  project: Pick<Project, 'environments'>,
  name: string | undefined,
  howToChoose: string,
): Environment {
  if (name !== undefined) return pick('environment', name, project.environments);
  const [only, ...others] = Object.values(project.environments);
  if (only && others.length === 0) return only;
  const names = Object.keys(project.environments).join(', ');
  throw new UsageError(`There are several environments (${names}). Choose one with ${howToChoose}.`);
}

export const selectCanary = (project: Project, name: string): ProjectCanary =>
  pick('canary', name, Object.fromEntries(project.canaries.map((canary) => [canary.name, canary])));

/** What the code that drives rollouts needs to know about a canary, without its steps. */
export interface CanarySummary {
  name: string;
  everyMs: number;
  longestAttemptMs: number;
  failing: { failures: number; outOf: number };
}

export const summarize = (canary: CanaryPlan): CanarySummary => ({
  name: canary.name,
  everyMs: toMs(canary.every),
  longestAttemptMs: longestAttemptMs(canary),
  failing: canary.alarms.failing,
});
