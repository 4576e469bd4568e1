import { UsageError } from '../../project/project.js';
import { runGate } from '../../rollout/gate/gate.js';
import { chooseCandidate } from '../../routers/choose-candidate.js';
import { EXIT, type ExitCode } from '../exit-codes.js';
import type { CommonFlags } from '../flags.js';
import { progressLine, verdictLines } from '../print-gate.js';
import type { Invocation } from '../program.js';
import { withRollout } from '../workspace.js';

const EXIT_BY_VERDICT = { pass: EXIT.passed, fail: EXIT.failed, inconclusive: EXIT.inconclusive };

export function gate(
  { terminal, signal }: Invocation,
  name: string,
  flags: CommonFlags & { revision?: string; step?: string; candidate?: string },
): Promise<ExitCode> {
  if (flags.step !== undefined && flags.revision === undefined)
    throw new UsageError('--step names a step of a revision: add --revision.');
  // An unset variable in a pipeline would otherwise give every release the same verdict.
  if (flags.revision?.trim() === '')
    throw new UsageError('--revision is empty: give what identifies the release, such as its commit.');
  return withRollout(terminal, name, flags, async (rollout) => {
    const candidate = chooseCandidate(rollout.config, flags.candidate);
    const key = {
      revision: flags.revision ?? crypto.randomUUID(),
      step: [flags.step, candidate].filter(Boolean).join(' of '),
    };
    const answer = await runGate(rollout, key, {
      signal,
      candidate,
      onProgress: (partial) => terminal.progress(progressLine(partial)),
    });
    terminal.say(verdictLines(answer, `Gate of "${name}"`).join('\n'));
    terminal.result(answer);
    return EXIT_BY_VERDICT[answer.verdict];
  });
}
