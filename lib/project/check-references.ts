import { isDeepStrictEqual } from 'node:util';
import type { CheckedCanaries } from './check-canaries.js';
import { fieldsOf, stringsIn } from './loose.js';
import type { Problem } from './problems.js';

const choices = (names: string[]): string =>
  names.length > 0 ? `choose from ${names.join(', ')}` : 'none is defined';

interface Sources {
  configFile: string;
  config: unknown;
  definitions: CheckedCanaries['definitions'];
  /** Files that could not be read, and may define a canary that seems to be missing. */
  unreadFiles: number;
}

/** Checks that the names by which the config and the canaries refer to things all exist. */
export function checkReferences({ configFile, config, definitions, unreadFiles }: Sources): Problem[] {
  const problems: Problem[] = [];
  const complain = (field: string, message: string): void =>
    void problems.push({ file: configFile, field, message });
  const canaries = definitions.map(({ name }) => name);
  const allSecrets = new Set<string>();

  for (const [name, value] of Object.entries(fieldsOf(fieldsOf(config).environments))) {
    const environment = fieldsOf(value);
    const secrets = Object.keys(fieldsOf(environment.secrets));
    secrets.forEach((secret) => allSecrets.add(secret));
    const checkSecret = (field: string, source: unknown): void => {
      const { secret } = fieldsOf(source);
      if (typeof secret === 'string' && !secrets.includes(secret))
        complain(field, `there is no secret "${secret}": ${choices(secrets)}`);
    };
    for (const [part, source] of Object.entries(fieldsOf(environment.tls)))
      checkSecret(`environments.${name}.tls.${part}`, source);

    const rolloutOf = new Map<string, string>();
    for (const [rolloutName, rollout] of Object.entries(fieldsOf(environment.rollouts))) {
      const at = `environments.${name}.rollouts.${rolloutName}`;
      const {
        canaries: members,
        candidate,
        stable,
        versionHeader,
        router,
        lifecycleHook,
      } = fieldsOf(rollout);
      const { type, cluster } = fieldsOf(router);
      if (lifecycleHook && type !== 'codedeploy' && type !== 'ecs') {
        complain(`${at}.lifecycleHook`, 'needs a router of type codedeploy or ecs: give one, or remove it');
      }
      if (type === 'flagger' && !environment.gateFunction) {
        complain(
          `${at}.router`,
          'Flagger fetches an abort from the gate function: set gateFunction in this environment',
        );
      }
      if (fieldsOf(cluster).vpc && !environment.vpc)
        complain(`${at}.router.cluster.vpc`, 'there is no VPC: set vpc in this environment');
      checkSecret(`${at}.router.cluster.token`, fieldsOf(cluster).token);
      for (const member of stringsIn(members)) {
        if (!canaries.includes(member)) {
          const doubt = unreadFiles > 0 ? ' in the files that could be read' : '';
          complain(`${at}.canaries`, `there is no canary "${member}"${doubt}: ${choices(canaries)}`);
        }
        if (rolloutOf.get(member) === rolloutName)
          complain(`${at}.canaries`, `"${member}" is listed twice: remove one`);
        rolloutOf.set(member, rolloutName);
      }
      if (!candidate !== !stable) {
        complain(
          `${at}.${candidate ? 'stable' : 'candidate'}`,
          'is missing: give a pin for both arms, or for neither',
        );
      } else if (candidate && isDeepStrictEqual(candidate, stable)) {
        complain(`${at}.stable`, 'is the same pin as candidate, so both would reach one version: change one');
      } else if (versionHeader && !candidate) {
        complain(
          `${at}.versionHeader`,
          'checks the pins, and there are none: add candidate and stable, or remove it',
        );
      }
    }
  }

  for (const { file, name, options } of config === undefined ? [] : definitions) {
    for (const secret of stringsIn(fieldsOf(options).secrets).filter((each) => !allSecrets.has(each))) {
      const message = `no environment has a secret "${secret}": ${choices([...allSecrets])}`;
      problems.push({ file, field: `canary "${name}": secrets`, message });
    }
  }
  return problems;
}
