import { pinnedTo, type RunRequest } from '../journey/request.js';
import type { Run } from '../journey/result.js';
import { runCanary } from '../journey/runner.js';
import { createRuntime } from '../probes/runtime.js';
import type { Environment } from '../project/config.js';
import { type Project, selectCanary, summarize } from '../project/project.js';
import { diskStore } from '../store/disk.js';
import { keepRun } from '../store/keep-run.js';
import type { Backend } from './backend.js';

export type LocalRunner = (request: Omit<RunRequest, 'environment'>) => Promise<Run>;

/** Runs canaries in this process, and keeps their runs in the project's folder. */
export function localRunner(project: Project, environment: Environment, warn: Backend['warn']): LocalRunner {
  const runtime = createRuntime(environment);
  const store = diskStore(project.root, environment);
  return async (request) => keepRun(store, await runCanary({ ...request, environment }, runtime), warn);
}

export function localBackend(project: Project, environment: Environment, warn: Backend['warn']): Backend {
  const run = localRunner(project, environment, warn);
  return {
    environment,
    canaries: project.canaries.map(summarize),
    store: diskStore(project.root, environment),
    probe: ({ canary, pinned, ...request }) =>
      run({
        ...request,
        canary: selectCanary(project, canary),
        pinned: pinned && pinnedTo(environment, pinned),
      }),
    // Whoever ran the command reads its result.
    announce: () => Promise.resolve(),
    warn,
  };
}
