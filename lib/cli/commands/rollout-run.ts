import { type Duration, toMs } from '../../journey/duration.js';
import { driveRollout } from '../../rollout/driver.js';
import { hasPins } from '../../rollout/rollout.js';
import { chooseCandidate } from '../../routers/choose-candidate.js';
import { EXIT, type ExitCode } from '../exit-codes.js';
import type { CommonFlags } from '../flags.js';
import { narrate, outcomeLines } from '../print-drive.js';
import type { Invocation } from '../program.js';
import { withRollout } from '../workspace.js';

export function rolloutRun(
  { terminal, signal }: Invocation,
  name: string,
  flags: CommonFlags & { steps: number[]; pause: Duration; candidate?: string },
): Promise<ExitCode> {
  return withRollout(terminal, name, flags, async (rollout) => {
    if (!hasPins(rollout))
      terminal.warn(`Rollout "${name}" has no pins, so the candidate cannot be judged before users meet it.`);
    const result = await driveRollout(rollout, {
      steps: flags.steps,
      candidate: chooseCandidate(rollout.config, flags.candidate),
      pauseMs: toMs(flags.pause),
      signal,
      ...narrate(terminal),
    });
    terminal.say(outcomeLines(name, result).join('\n'));
    terminal.result({ rollout: name, ...result });
    if (result.outcome === 'passed') return EXIT.passed;
    return result.outcome === 'inconclusive' || result.abort?.outcome === 'failed'
      ? EXIT.inconclusive
      : EXIT.failed;
  });
}
