import { remoteBackend, remoteSources } from '../../backend/remote.js';
import { canaryChecks } from '../../doctor/canary-checks.js';
import type { Finding } from '../../doctor/finding.js';
import { rolloutChecks } from '../../doctor/rollout-checks.js';
import { topicCheck } from '../../doctor/topic-check.js';
import { isHome, judgingRegions } from '../../schedule/regions.js';
import type { RunStore } from '../../store/store.js';
import { EXIT, type ExitCode } from '../exit-codes.js';
import type { CommonFlags } from '../flags.js';
import { labelled, MARKS } from '../print-run.js';
import type { Invocation } from '../program.js';
import { colors, plain } from '../terminal.js';
import { openWorkspace } from '../workspace.js';

const MARK_OF = { passed: MARKS.passed, failed: MARKS.failed, unknown: colors.yellow('?') };

export async function doctor({ terminal, signal }: Invocation, flags: CommonFlags): Promise<ExitCode> {
  const { project, environment } = await openWorkspace(flags);
  const checks: Finding[] = [];
  const show = (findings: Finding[]): void => {
    checks.push(...findings);
    for (const { status, check, subject, region, detail, fix } of findings) {
      const where = region && (environment.regions?.length ?? 0) > 1 ? ` in ${region}` : '';
      terminal.say(
        [
          `${MARK_OF[status]} ${check.padEnd(8)} ${colors.bold(subject)}${where}: ${plain(detail, '    ')}`,
          ...labelled('  ', 'fix', fix),
        ].join('\n'),
      );
    }
  };

  for (const source of remoteSources(project, environment)) {
    const home = isHome(environment, source.region);
    let store: Promise<RunStore> | undefined;
    const check = canaryChecks(environment, source.region, () => (store ??= source.open()));
    for (const canary of project.canaries)
      if ((home || !canary.vpc) && !signal.aborted) show(await check(canary));
    const hasAlarms =
      home ||
      project.canaries.some((canary) => judgingRegions(environment, canary).includes(source.region ?? ''));
    if (hasAlarms) show([await topicCheck(environment, source.region)]);
  }
  if (!signal.aborted)
    show(await rolloutChecks(environment, () => remoteBackend(project, environment, terminal.warn)));

  const count = (status: Finding['status']): number =>
    checks.filter((finding) => finding.status === status).length;
  terminal.say(
    `\n${count('passed')} passed, ${count('failed')} failed, ${count('unknown')} could not be told`,
  );
  terminal.result({ checks });
  if (count('failed') > 0) return EXIT.failed;
  return count('unknown') > 0 || signal.aborted ? EXIT.inconclusive : EXIT.passed;
}
