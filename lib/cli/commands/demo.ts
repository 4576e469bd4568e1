import { once } from 'node:events';
import { openRollout } from '../../backend/backend.js';
import { localBackend, localRunner } from '../../backend/local.js';
import { demoProject, ROLLOUT } from '../../demo/project.js';
import { type Stage, watchUntilAbort } from '../../demo/schedule.js';
import { SHOP_PASSWORD } from '../../demo/shop.js';
import { withShoppers } from '../../demo/shoppers.js';
import { type Site, startSite } from '../../demo/site.js';
import { formatMs } from '../../journey/duration.js';
import { failedStep } from '../../journey/result.js';
import { closeProbes } from '../../probes/runtime.js';
import { UsageError } from '../../project/project.js';
import { finishRollout, startRollout } from '../../rollout/lifecycle.js';
import { EXIT, type ExitCode } from '../exit-codes.js';
import { abortLines } from '../print-rollout.js';
import { closingLines, MARKS, stepLines } from '../print-run.js';
import type { Invocation } from '../program.js';
import { colors, type Terminal } from '../terminal.js';

const KEPT_PORT = 4280;

async function showJourneys({ project, run, signal }: Stage, terminal: Terminal): Promise<boolean> {
  for (const canary of project.canaries) {
    terminal.say(`${colors.bold(canary.name)}  ${colors.dim(canary.kind === 'api' ? 'API' : 'in Chromium')}`);
    const result = await run({
      canary,
      trigger: 'manual',
      signal,
      onStep: (step) => terminal.say(stepLines(step).join('\n')),
    });
    if (result.status !== 'passed') return (terminal.say(closingLines(result).join('\n')), false);
  }
  return true;
}

async function showBadRelease(stage: Stage, site: Site, terminal: Terminal): Promise<boolean> {
  terminal.say(`\n${colors.bold('Release v2 breaks checkout, and takes 20% of the traffic.')}`);
  await site.deploy({ version: 'v2', breaksAfter: 0 });
  await finishRollout(stage.rollout, 'The demo started again.');
  await startRollout(stage.rollout, 'The demo released v2.');
  site.share = 20;
  const started = Date.now();
  const { result, tally } = await withShoppers(site.url, () =>
    watchUntilAbort(stage, (run) => {
      const step = failedStep(run);
      terminal.say(
        `  ${MARKS[run.status]} ${run.canary} ${run.arm ? 'on the candidate' : 'at the front door'}${step ? `: "${step.name}"` : ''}`,
      );
    }),
  );
  if (!result) return false;
  terminal.say(abortLines(ROLLOUT, result).join('\n'));
  terminal.say(
    `From release to share ${site.share}%: ${formatMs(Date.now() - started)}. Shoppers hit: ${tally.hit} of ${tally.shoppers}.`,
  );
  terminal.result({ releases: [{ version: 'v2', outcome: result.outcome, share: site.share, ...tally }] });
  return site.share === 0;
}

export async function demo(
  { terminal, signal }: Invocation,
  flags: { keep?: boolean; port?: number },
): Promise<ExitCode> {
  const port = flags.port ?? (flags.keep ? KEPT_PORT : undefined);
  const site = await startSite(port).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'EADDRINUSE'
      ? new UsageError(`Port ${port} is in use. Choose another with --port.`)
      : error;
  });
  try {
    const { project, environment } = await demoProject(site, process.cwd());
    const rollout = openRollout(ROLLOUT, localBackend(project, environment, terminal.warn));
    const stage: Stage = {
      project,
      environment,
      rollout,
      run: localRunner(project, environment, terminal.warn),
      signal,
    };
    terminal.say(`A shop is running at ${site.url}, in two versions behind a weighted proxy.\n`);
    if (!(await showJourneys(stage, terminal)) || !(await showBadRelease(stage, site, terminal)))
      return EXIT.inconclusive;
    if (!flags.keep) return EXIT.passed;
    terminal.say(
      `\nThe shop stays at ${site.url} until Ctrl-C. Sign in with any email and the password ${SHOP_PASSWORD}.`,
    );
    if (!signal.aborted) await once(signal, 'abort');
    return EXIT.passed;
  } finally {
    await closeProbes();
    site.close();
  }
}
