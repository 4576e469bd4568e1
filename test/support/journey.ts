import { planSchema } from '../../lib/journey/plan.js';
import { runCanary } from '../../lib/journey/runner.js';
import { createRuntime } from '../../lib/probes/runtime.js';
import { environmentSchema } from '../../lib/project/config.js';

export const environmentOf = (config) => ({
  ...environmentSchema.parse(config),
  project: 'shop',
  name: 'test',
});

export const planOf = (canary) => planSchema.parse(canary.definition);

/** Runs a canary in this process with the real probes. Gives `{ run, evidence }`. */
export function runJourney(canary, config, { pin, versionHeader, runtime, ...request } = {}) {
  const environment = environmentOf(config);
  return runCanary(
    {
      canary: planOf(canary),
      environment,
      trigger: 'manual',
      pinned: pin && { rollout: 'web', arm: 'candidate', pin, versionHeader },
      ...request,
    },
    { ...createRuntime(environment), ...runtime },
  );
}
