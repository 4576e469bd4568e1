import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf } from '../../journey/failure.js';
import type { Run, StepResult } from '../../journey/result.js';
import { localRunner } from '../../backend/local.js';
import { closeProbes } from '../../probes/runtime.js';
import type { Environment } from '../../project/config.js';
import { type Project, type ProjectCanary, selectCanary, UsageError } from '../../project/project.js';
import { secretReader } from '../../project/secrets.js';
import { toJUnit } from '../../report/junit.js';
import { openSinks } from '../../telemetry/sinks.js';
import { EXIT, type ExitCode } from '../exit-codes.js';
import type { CommonFlags } from '../flags.js';
import { closingLines, stepLines } from '../print-run.js';
import type { Invocation } from '../program.js';
import { colors } from '../terminal.js';
import { openWorkspace } from '../workspace.js';

interface RunFlags extends CommonFlags {
  baseUrl?: string;
  junit?: string;
  headed?: boolean;
  repeat: number;
  concurrency: number;
}

type RunOne = (
  canary: ProjectCanary,
  slot: number,
  onStep: (step: StepResult, attempt: number) => void,
) => Promise<Run>;

async function chooseRunner(
  { terminal, signal }: Invocation,
  project: Project,
  environment: Environment,
  remote?: boolean,
): Promise<RunOne> {
  if (!remote) {
    const runHere = localRunner(project, environment, terminal.warn);
    return (canary, slot, onStep) => runHere({ canary, trigger: 'manual', slot, signal, onStep });
  }
  const probe = (await import('../../aws/remote-probe.js')).remoteProbe(
    environment,
    environment.regions?.[0],
  );
  return async (canary, slot, onStep) => {
    const run = await probe({ canary: canary.name, trigger: 'manual', slot, signal });
    [...(run.earlierAttempts ?? []), run].forEach(({ steps }, index) =>
      steps.forEach((step) => onStep(step, index + 1)),
    );
    return run;
  };
}

async function writeJUnit(file: string, runs: Run[]): Promise<void> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, toJUnit(runs));
  } catch (error) {
    throw new UsageError(`--junit ${file} cannot be written: ${messageOf(error)}. Give the path of a file.`);
  }
}

export async function run(invocation: Invocation, names: string[], flags: RunFlags): Promise<ExitCode> {
  const { terminal, signal } = invocation;
  if (flags.remote && (flags.baseUrl || flags.headed)) {
    throw new UsageError(
      `${flags.headed ? '--headed' : '--base-url'} cannot go with --remote, which runs the deployed function as it is.`,
    );
  }
  const { project, environment: configured } = await openWorkspace(flags);
  const off = names.find((name) => configured.canaries[name]?.enabled === false);
  if (off) throw new UsageError(`"${off}" is turned off in environments.${configured.name}.canaries.`);
  if (flags.headed) (await import('../../probes/browser/warm-browser.js')).showBrowser();
  const environment = { ...configured, baseUrl: flags.baseUrl ?? configured.baseUrl };
  const canaries =
    names.length > 0 ? [...new Set(names)].map((name) => selectCanary(project, name)) : project.canaries;
  const runOne = await chooseRunner(invocation, project, environment, flags.remote);

  const sinks = openSinks(environment, { readSecret: secretReader(environment), warn: terminal.warn });
  const total = canaries.length * flags.repeat;
  const interleaved = flags.concurrency > 1 && total > 1;
  const runs: Run[] = [];
  let next = 0;
  const work = async (slot: number): Promise<void> => {
    while (next < total && !signal.aborted) {
      const index = next++;
      const canary = canaries[index % canaries.length]!;
      if (!interleaved) terminal.say(`${colors.bold(canary.name)}  ${colors.dim(environment.baseUrl)}`);
      const result = await runOne(canary, slot, (step, attempt) => {
        const prefix = `${interleaved ? `${canary.name} › ` : ''}${attempt > 1 ? `(attempt ${attempt}) ` : ''}`;
        terminal.say(stepLines(step, prefix).join('\n'));
      });
      runs[index] = result;
      await sinks.send(result);
      terminal.say([...closingLines(result), ...(interleaved ? [] : [''])].join('\n'));
    }
  };
  await Promise.all(Array.from({ length: flags.concurrency }, (_, slot) => work(slot)));
  await Promise.all([closeProbes(), sinks.flush()]);
  if (flags.junit) await writeJUnit(flags.junit, runs);

  const count = (status: Run['status']): number => runs.filter((each) => each.status === status).length;
  const errors = count('error') > 0 ? `, ${count('error')} could not run` : '';
  terminal.say(`${count('passed')} passed, ${count('failed')} failed${errors}`);
  terminal.result({ runs });
  if (count('failed') > 0) return EXIT.failed;
  return count('passed') === total ? EXIT.passed : EXIT.inconclusive;
}
