import { closeProbes } from '../probes/runtime.js';
import type { Environment } from '../project/config.js';
import { forEnvironment } from '../project/for-environment.js';
import { loadProject } from '../project/load.js';
import { type Project, selectEnvironment } from '../project/project.js';
import type { Rollout } from '../rollout/rollout.js';
import { localBackend } from '../backend/local.js';
import { type Backend, openRollout } from '../backend/backend.js';
import type { CommonFlags } from './flags.js';
import type { Terminal } from './terminal.js';

export async function openWorkspace(
  flags: CommonFlags,
): Promise<{ project: Project; environment: Environment }> {
  const project = await loadProject();
  const environment = selectEnvironment(project, flags.env, '--env <name>');
  return { project: forEnvironment(project, environment), environment };
}

export async function openBackend(terminal: Terminal, flags: CommonFlags): Promise<Backend> {
  const { project, environment } = await openWorkspace(flags);
  if (!flags.remote) return localBackend(project, environment, terminal.warn);
  return (await import('../backend/remote.js')).remoteBackend(project, environment, terminal.warn);
}

export async function withRollout<T>(
  terminal: Terminal,
  name: string,
  flags: CommonFlags,
  work: (rollout: Rollout) => Promise<T>,
): Promise<T> {
  return work(openRollout(name, await openBackend(terminal, flags))).finally(closeProbes);
}
