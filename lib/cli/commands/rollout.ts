import { abort } from '../../rollout/abort.js';
import { finishRollout, isUnderWay, reconcile, standingOf, startRollout } from '../../rollout/lifecycle.js';
import { formatShare } from '../../rollout/notice.js';
import { abortIfStableIsFit } from '../../rollout/policy.js';
import type { Rollout } from '../../rollout/rollout.js';
import { EXIT, type ExitCode } from '../exit-codes.js';
import type { CommonFlags } from '../flags.js';
import { abortLines, exhibitLines } from '../print-rollout.js';
import type { Invocation } from '../program.js';
import { colors, plain, type Terminal } from '../terminal.js';
import { withRollout } from '../workspace.js';

const SHOWN_EVENTS = 10;

async function show(terminal: Terminal, rollout: Rollout, flags: CommonFlags): Promise<ExitCode> {
  const { active, router, record } = await standingOf(rollout);
  const { status = 'none', startedAt, endedAt, openUntil, abort: aborted, events = [] } = record ?? {};
  const share = router ? `, and the candidate's share is ${formatShare(router.share)}` : '';
  terminal.say(`Rollout "${rollout.name}" is ${colors.bold(active ? 'active' : 'not active')}${share}.`);
  for (const { at, kind, text, runs = [] } of events.slice(-SHOWN_EVENTS)) {
    terminal.say(
      [`${colors.dim(at.replace(/\.\d+/, ''))} ${kind}: ${plain(text, '  ')}`, ...exhibitLines(runs)].join(
        '\n',
      ),
    );
  }
  if (!flags.remote)
    terminal.say(
      colors.dim("This is this machine's record. The deployed functions keep their own: add --remote."),
    );
  terminal.result({
    rollout: rollout.name,
    active,
    share: router?.share,
    status,
    startedAt,
    endedAt,
    openUntil,
    abort: aborted,
    events,
  });
  return EXIT.passed;
}

export function status({ terminal }: Invocation, name: string, flags: CommonFlags): Promise<ExitCode> {
  return withRollout(terminal, name, flags, (rollout) => show(terminal, rollout, flags));
}

export function start({ terminal }: Invocation, name: string, flags: CommonFlags): Promise<ExitCode> {
  return withRollout(terminal, name, flags, async (rollout) => {
    // A router that cannot be read could not be aborted either, so nothing is opened.
    await standingOf(rollout);
    await startRollout(rollout, 'Opened by pitbird rollout start.');
    return show(terminal, rollout, flags);
  });
}

export function finish({ terminal }: Invocation, name: string, flags: CommonFlags): Promise<ExitCode> {
  return withRollout(terminal, name, flags, async (rollout) => {
    await finishRollout(rollout, 'Closed by pitbird rollout finish.');
    if (isUnderWay((await standingOf(rollout)).router)) {
      terminal.warn(
        `The router still splits the traffic, so "${name}" stays active until its share is 0% or 100%.`,
      );
    }
    return show(terminal, rollout, flags);
  });
}

export function abortNow(
  { terminal }: Invocation,
  name: string,
  flags: CommonFlags & { force?: boolean },
): Promise<ExitCode> {
  return withRollout(terminal, name, flags, async (rollout) => {
    const grounds = { reason: 'Someone ran pitbird rollout abort.', runs: [] };
    const standing = await reconcile(rollout);
    const result = await (flags.force ? abort : abortIfStableIsFit)(rollout, standing, grounds);
    const isOnStable =
      result.outcome === 'inactive' &&
      (result.share === 0 || (!rollout.router && standing.record?.status === 'aborted'));
    terminal.result({ rollout: name, ...result });
    if (isOnStable) {
      terminal.say(`There is nothing to abort: "${name}" is not active, and users are on stable.`);
      return EXIT.passed;
    }
    terminal.say(abortLines(name, result).join('\n'));
    if (result.outcome === 'held') terminal.say('To abort all the same, add --force.');
    if (result.outcome === 'inactive') {
      terminal.say(
        `After promotion stable may be gone. If it still runs, open the rollout first: pitbird rollout start ${name}`,
      );
    }
    if (result.outcome === 'failed') return EXIT.inconclusive;
    return result.outcome === 'aborted' ? EXIT.passed : EXIT.failed;
  });
}
