import { UsageError } from '../../project/project.js';
import { abort } from '../../rollout/abort.js';
import {
  finishRollout,
  isUnderWay,
  previewRouter,
  reconcile,
  standingOf,
  startRollout,
} from '../../rollout/lifecycle.js';
import { formatShare } from '../../rollout/notice.js';
import { abortIfStableIsFit } from '../../rollout/policy.js';
import { namedArms } from '../../rollout/roles.js';
import type { Rollout } from '../../rollout/rollout.js';
import { holdsWeights } from '../../rollout/router.js';
import { chooseCandidate } from '../../routers/choose-candidate.js';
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
  const share =
    router?.share !== undefined ? `, and the candidate's share is ${formatShare(router.share)}` : '';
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
    deployment: router?.deployment,
    candidate: rollout.roles.candidate,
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

export function start(
  { terminal }: Invocation,
  name: string,
  flags: CommonFlags & { candidate?: string },
): Promise<ExitCode> {
  return withRollout(terminal, name, flags, async (rollout) => {
    const candidate = chooseCandidate(rollout.config, flags.candidate);
    // A router that cannot be read could not be aborted either, so nothing is opened.
    const state = await previewRouter(rollout, candidate);
    if (state?.share === 100 && namedArms(rollout.config)) {
      terminal.warn(
        'The candidate already has all the traffic. If the new release is on the other backend, name it with --candidate.',
      );
    }
    await startRollout(rollout, `Opened by pitbird rollout start${candidate ? `, for ${candidate}` : ''}.`, {
      candidate,
      share: state?.share,
    });
    return show(terminal, rollout, flags);
  });
}

export function finish({ terminal }: Invocation, name: string, flags: CommonFlags): Promise<ExitCode> {
  return withRollout(terminal, name, flags, async (rollout) => {
    await finishRollout(rollout, 'Closed by pitbird rollout finish.');
    if (isUnderWay(rollout, (await reconcile(rollout)).router)) {
      terminal.warn(`The router still shows a release in progress, so "${name}" stays active.`);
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
    const { router } = rollout;
    const isController = router && !holdsWeights(router);
    if (isController && !router.rollBack && !flags.remote) {
      throw new UsageError(
        `The controller of "${name}" fetches an abort from the deployed gate function: add --remote.`,
      );
    }
    const grounds = { reason: 'Someone ran pitbird rollout abort.', runs: [] };
    const standing = await reconcile(rollout);
    const result = await (flags.force ? abort : abortIfStableIsFit)(rollout, standing, grounds);
    const isOnStable =
      result.outcome === 'inactive' &&
      (result.share === 0 || ((!router || isController) && standing.record?.status === 'aborted'));
    terminal.result({ rollout: name, ...result });
    if (isOnStable) {
      terminal.say(
        `There is nothing to abort: "${name}" is not active, and ${result.share === 0 ? 'users are on stable' : 'was aborted already'}.`,
      );
      return EXIT.passed;
    }
    terminal.say(abortLines(name, result).join('\n'));
    if (result.outcome === 'held') terminal.say('To abort all the same, add --force.');
    if (result.outcome === 'inactive' && !isController) {
      terminal.say(
        `After promotion stable may be gone. If it still runs, open the rollout first: pitbird rollout start ${name}`,
      );
    }
    if (result.outcome === 'failed') return EXIT.inconclusive;
    return result.outcome === 'aborted' ? EXIT.passed : EXIT.failed;
  });
}
