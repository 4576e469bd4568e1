import { alertRules } from '../../manifests/alert-rules.js';
import { argoManifests } from '../../manifests/argo.js';
import { flaggerManifests } from '../../manifests/flagger.js';
import { rbacManifests } from '../../manifests/rbac.js';
import { type Manifests, type Target, targetOf } from '../../manifests/target.js';
import { EXIT, type ExitCode } from '../exit-codes.js';
import type { Invocation } from '../program.js';
import { openWorkspace } from '../workspace.js';

interface Flags {
  env?: string;
  gateUrl?: string;
  prometheus?: string;
}

const printing =
  (write: (target: Target) => Manifests) =>
  async ({ terminal }: Invocation, name: string, flags: Flags): Promise<ExitCode> => {
    const { project, environment } = await openWorkspace(flags);
    const target = targetOf(project, environment, name, flags.gateUrl, flags.prometheus);
    const { yaml, warnings } = write(target);
    terminal.print(yaml);
    if (!environment.gateFunction)
      terminal.warn(
        `These manifests call the gate function: set gateFunction: true in the environment "${environment.name}", and deploy it.`,
      );
    if (!target.pinned && !target.config.router)
      terminal.warn(
        `With neither pins nor a router, the gate of "${name}" is always inconclusive: add candidate and stable pins.`,
      );
    for (const warning of warnings) terminal.warn(warning);
    return EXIT.passed;
  };

export const argo = printing(argoManifests);
export const flagger = printing(flaggerManifests);

export async function rbac({ terminal }: Invocation, name: string, flags: Flags): Promise<ExitCode> {
  const { yaml, warnings } = rbacManifests((await openWorkspace(flags)).environment, name);
  terminal.print(yaml);
  for (const warning of warnings) terminal.warn(warning);
  return EXIT.passed;
}

export async function prometheus({ terminal }: Invocation, flags: Flags): Promise<ExitCode> {
  const { project, environment } = await openWorkspace(flags);
  const { yaml, warnings } = alertRules(environment, project.canaries);
  terminal.print(yaml);
  for (const warning of warnings) terminal.warn(warning);
  return EXIT.passed;
}
