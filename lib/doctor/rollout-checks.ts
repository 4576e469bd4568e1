import { invoker } from '../aws/invoke.js';
import { abortFunctionName } from '../aws/names.js';
import { type Backend, openRollout } from '../backend/backend.js';
import { selfCheckSchema } from '../handlers/settings.js';
import type { Environment } from '../project/config.js';
import { disqualify } from '../rollout/gate/judge.js';
import { runPair } from '../rollout/gate/pair.js';
import { describeExhibit, exhibitOf } from '../rollout/notice.js';
import { currentRecord, isOpen } from '../rollout/record.js';
import { learnRoles } from '../rollout/roles.js';
import type { Rollout } from '../rollout/rollout.js';
import { examine, failed, type Finding, type Outcome, passed, unknown } from './finding.js';

/** Runs one pair of the rollout's first canary. */
async function pins(rollout: Rollout): Promise<Outcome> {
  const { versionHeader, canaries } = rollout.config;
  if (!versionHeader)
    return unknown(
      'Nothing shows which version a pin reaches.',
      'Have the service name its version in a header, and set versionHeader.',
    );
  const { value: record } = await currentRecord(rollout.store).read();
  learnRoles(rollout, record);
  const pair = await runPair(rollout, { canary: canaries[0] ?? '', trigger: 'manual' });
  const { candidate, stable } = pair;
  const error = candidate.error ?? stable.error;
  if (error) return unknown(`The canary could not run: ${error}`, 'Mend that first.');
  const broken = [stable, candidate].find(({ versions }) => !versions);
  const problem = disqualify(pair, versionHeader)?.reason ?? (broken && describeExhibit(exhibitOf(broken)));
  if (!problem)
    return passed(
      `They reach ${candidate.versions?.join(', ')} (candidate) and ${stable.versions?.join(', ')} (stable).`,
    );
  if (isOpen(record) || !stable.versions)
    return failed(problem, 'Give the router a rule for each pin that forwards to that arm alone.');
  return unknown(
    problem,
    'No release is in progress, so there may be no candidate yet. Check again once there is.',
  );
}

export async function rolloutChecks(
  environment: Environment,
  openBackend: () => Promise<Backend>,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  let answer: Promise<unknown> | undefined;
  for (const [subject, { router, candidate }] of Object.entries(environment.rollouts)) {
    const readsRouter = async (): Promise<Outcome> => {
      answer ??= invoker(environment.regions?.[0])(abortFunctionName(environment), { trigger: 'check' });
      const result = selfCheckSchema.parse(await answer).checked.find(({ name }) => name === subject);
      if (!result)
        return failed(
          'The deployed abort function does not know this router.',
          'Deploy this environment again.',
        );
      if (!result.error) return passed('The abort function can read it. Writing is not tried.');
      return failed(
        result.error,
        `Correct rollouts.${subject}.router and deploy again. For Kubernetes, apply: pitbird manifests rbac ${subject}`,
      );
    };
    if (router) findings.push(await examine({ check: 'router', subject }, readsRouter));
    if (candidate)
      findings.push(
        await examine({ check: 'pins', subject }, async () =>
          pins(openRollout(subject, await openBackend())),
        ),
      );
  }
  return findings;
}
