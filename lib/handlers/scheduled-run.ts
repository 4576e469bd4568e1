import { callAbortFunction } from '../aws/call-abort-function.js';
import { messageOf } from '../journey/failure.js';
import type { CanaryPlan } from '../journey/plan.js';
import { type Pinned, pinnedTo, type RunRequest, type Runtime } from '../journey/request.js';
import { firstAttempt, type Run } from '../journey/result.js';
import { runCanary } from '../journey/runner.js';
import type { Environment } from '../project/config.js';
import { currentRecord, isOpen, SharedRecord } from '../rollout/record.js';
import { pinsAreSwapped } from '../rollout/roles.js';
import { rolloutsOf } from '../rollout/rollout.js';
import { inLightOf, looksLikeNetwork } from '../schedule/control.js';
import {
  isOverdue,
  type Progress,
  progressOf,
  progressSchema,
  recentFailures,
  settle,
} from '../schedule/cron-progress.js';
import { isInMaintenance, windowsOf } from '../schedule/maintenance.js';
import type { AwsStore } from '../store/aws.js';
import { keepRun } from '../store/keep-run.js';
import type { Sink } from '../telemetry/batched.js';
import type { Datum } from '../telemetry/metrics.js';
import { reportingData, scheduledData } from '../telemetry/scheduled-data.js';
import { warn } from './lambda.js';

export interface Station {
  canary: CanaryPlan;
  environment: Environment;
  region: string;
  runtime: Runtime;
  store: AwsStore;
  publish: (data: Datum[]) => Promise<void>;
  sinks: Sink;
  log: (run: Run) => void;
}

/** A canary's work when it is due: the front door, then any candidate, and telling everyone who must know. */
export class ScheduledRuns {
  constructor(private readonly station: Station) {}

  async run(dueAt: number, deadline: number): Promise<{ runs: Run[] } | { skipped: 'maintenance' }> {
    const { canary, environment, region, publish, sinks } = this.station;
    if (isInMaintenance(windowsOf(environment, canary.name), dueAt)) {
      await Promise.all([this.#settle(dueAt), publish(reportingData(canary, environment, region))]);
      return { skipped: 'maintenance' };
    }
    const runs = [await this.#runOnce(dueAt, { deadline })];
    for (const pinned of await this.#activeCandidates())
      runs.push(await this.#runOnce(dueAt, { deadline, pinned }));
    const failed = runs.some((run) => firstAttempt(run).status === 'failed');
    await Promise.all([failed && this.#reportFailure(), sinks.flush()]);
    return { runs };
  }

  /** Vouches for a cron canary between its runs, unless one is overdue. */
  async heartbeat(): Promise<{ overdue: boolean }> {
    const { canary, environment, region, publish } = this.station;
    const progress = await this.#updateProgress((known) => known);
    const overdue = progress !== undefined && isOverdue(canary, progress, Date.now());
    if (!overdue) await publish(reportingData(canary, environment, region));
    return { overdue };
  }

  async #runOnce(dueAt: number, request: Pick<RunRequest, 'deadline' | 'pinned'>): Promise<Run> {
    const { canary, environment, region, runtime, store, publish, sinks, log } = this.station;
    const outcome = await runCanary(
      { ...request, trigger: 'schedule', canary, environment, region },
      runtime,
    );
    const run = await this.#consultControl(outcome.run, request.deadline ?? Infinity);
    const report = async (): Promise<void> => {
      const progress = !request.pinned && run.status !== 'error' ? await this.#settle(dueAt, run) : undefined;
      // With the table down, one failure counts for all: a needless page is better than none.
      const failures = progress
        ? recentFailures(progress)
        : run.status === 'failed'
          ? canary.alarms.failing.failures
          : 0;
      await publish(scheduledData(run, canary, environment, failures));
    };
    // The sinks are awaited by their flush, so that a slow one delays neither the pinned run nor an abort.
    void sinks.send(run);
    const [kept] = await Promise.all([keepRun(store, { ...outcome, run }, warn), report()]);
    log(kept);
    return kept;
  }

  async #consultControl(run: Run, deadline: number): Promise<Run> {
    const { environment } = this.station;
    const { controlCanary } = environment;
    if (!controlCanary || controlCanary === run.canary || !looksLikeNetwork(run)) return run;
    const { remoteProbe } = await import('../aws/remote-probe.js');
    const signal = AbortSignal.timeout(Math.max(0, Math.round(deadline - Date.now())));
    return inLightOf(
      await remoteProbe(environment)({ canary: controlCanary, trigger: 'control', signal }),
      run,
    );
  }

  #settle(dueAt: number, run?: Run): Promise<Progress | undefined> {
    return this.#updateProgress((progress) => settle(this.station.canary, progress, dueAt, run));
  }

  async #updateProgress(change: (progress: Progress) => Progress): Promise<Progress | undefined> {
    const { canary, store } = this.station;
    if (!canary.cron) return undefined;
    try {
      const { value } = await new SharedRecord(store.schedule(canary.name), 'current', progressSchema).update(
        (stored) => {
          const next = change(progressOf(canary, stored, Date.now()));
          return next === stored ? undefined : next;
        },
      );
      return value;
    } catch (error) {
      warn(`The count of this canary's runs is out of reach: ${messageOf(error)}`);
      return undefined;
    }
  }

  get #pinnedRollouts(): ReturnType<typeof rolloutsOf> {
    return rolloutsOf(this.station.environment, this.station.canary).filter(([, { candidate }]) => candidate);
  }

  /** The candidates of this canary's active rollouts, which a small share hides from the front door. */
  async #activeCandidates(): Promise<Pinned[]> {
    const { environment, store } = this.station;
    const active = this.#pinnedRollouts.map(async ([rollout, config]) => {
      try {
        const { value: record } = await currentRecord(store.rollout(rollout)).read();
        const swapped = pinsAreSwapped(config, record?.candidate);
        return isOpen(record) ? (pinnedTo(environment, { rollout, arm: 'candidate', swapped }) ?? []) : [];
      } catch (error) {
        warn(
          `Rollout "${rollout}" could not be read, so the sweep probes its candidate: ${messageOf(error)}`,
        );
        return [];
      }
    });
    return (await Promise.all(active)).flat();
  }

  /** The abort function knows whether a rollout is active, even one that no sweep has found yet. */
  async #reportFailure(): Promise<void> {
    const { environment, canary } = this.station;
    if (this.#pinnedRollouts.length === 0) return;
    await callAbortFunction(environment, { trigger: 'failed-run', canary: canary.name }).catch(
      (error: unknown) =>
        warn(
          `The abort function could not be told of the failure, so it is left to the alarms: ${messageOf(error)}`,
        ),
    );
  }
}
