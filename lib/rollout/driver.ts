import { toMs } from '../journey/duration.js';
import { messageOf } from '../journey/failure.js';
import { UsageError } from '../project/project.js';
import { type AbortResult, hold } from './abort.js';
import { noteVerdict } from './gate/enforce.js';
import { cleanRunsNeeded } from './gate/evidence.js';
import { runGate } from './gate/gate.js';
import type { GateAnswer } from './gate/verdict.js';
import {
  despiteStore,
  finishRollout,
  keepOpen,
  previewRouter,
  reconcile,
  type Standing,
  standingOf,
  startRollout,
} from './lifecycle.js';
import { formatShare } from './notice.js';
import { abortIfStableIsFit } from './policy.js';
import { Overtaken, raiseShare } from './raise.js';
import { currentRecord } from './record.js';
import { hasPins, type Rollout } from './rollout.js';
import { holdsWeights, type WeightRouter } from './router.js';
import { isShare } from './steer.js';

const LOOK_EVERY_MS = 2000;

export interface DriveOptions {
  /** Rising shares, above 0. */
  steps: number[];
  /** How long users meet each share before it is gated. */
  pauseMs: number;
  /** The backend or version that is new this time. */
  candidate?: string;
  signal: AbortSignal;
  onShare?: (share: number) => void;
  /** Called as the evidence grows, and last with the verdict. */
  onGate?: (share: number, answer: GateAnswer) => void;
}

export interface DriveResult {
  /** `passed`: every step did. `overtaken`: someone else aborted it or took it over. */
  outcome: 'passed' | 'failed' | 'inconclusive' | 'interrupted' | 'overtaken';
  reason: string;
  /** The share at the end, where it is known. */
  share?: number;
  gates: (GateAnswer & { share: number })[];
  /** What came of restoring stable. */
  abort?: AbortResult;
}

/** Steps the share up, gating each step, and restores stable if a gate does not pass. */
export async function driveRollout(rollout: Rollout, options: DriveOptions): Promise<DriveResult> {
  const { name } = rollout;
  const share = (await previewRouter(rollout, options.candidate))?.share ?? 0;
  const { router } = rollout;
  if (!router || !holdsWeights(router)) {
    const problem = router ? 'has a controller, which steps the share itself' : 'has no router';
    throw new UsageError(
      `Rollout "${name}" ${problem}. pitbird rollout run needs a router that holds weights.`,
    );
  }
  const steps = options.steps.filter((step) => step > share);
  if (steps.length === 0) {
    throw new UsageError(
      `The candidate of "${name}" already has ${formatShare(share)} of the traffic, so no step is left. If the new release is on the other backend, name it with --candidate.`,
    );
  }
  if (!hasPins(rollout)) checkCanPass(rollout, share || steps[0]!);
  const { id } = await startRollout(
    rollout,
    `Opened by pitbird rollout run, at a share of ${formatShare(share)}.`,
    { candidate: options.candidate, share },
  );
  return new Drive(rollout, router, id, share, options).run(steps);
}

function checkCanPass({ config: { gate } }: Rollout, share: number): void {
  const needed = Math.ceil(cleanRunsNeeded((gate.margin * share) / 100) / 2);
  if (needed <= gate.maxPairs) return;
  throw new UsageError(
    `Without pins, a pass at a share of ${formatShare(share)} takes ${needed} pairs, and gate.maxPairs is ${gate.maxPairs}. Raise it, or begin with a larger step.`,
  );
}

class Drive {
  readonly #gates: DriveResult['gates'] = [];
  #hasRaised = false;

  constructor(
    private readonly rollout: Rollout,
    private readonly router: WeightRouter,
    private readonly release: string,
    private share: number,
    private readonly options: DriveOptions,
  ) {}

  async run(steps: number[]): Promise<DriveResult> {
    const { signal } = this.options;
    try {
      for (const step of [this.share, ...steps]) {
        signal.throwIfAborted();
        await keepOpen(
          this.rollout,
          this.release,
          this.options.pauseMs + toMs(this.rollout.config.gate.maxDuration),
        );
        if (step !== this.share) await this.#raise(step);
        // Without pins, nothing reaches a candidate that has no share.
        if (step === 0 && !hasPins(this.rollout)) continue;
        const answer = await this.#gate();
        signal.throwIfAborted();
        if (answer.verdict === 'fail') return await this.#restore('failed', answer.reason, answer);
        await this.#checkStillOurs();
        if (answer.verdict !== 'pass') return await this.#restore('inconclusive', answer.reason, answer);
      }
      const reason = `Every gate passed, up to a share of ${formatShare(this.share)}.`;
      const record = await finishRollout(this.rollout, reason, this.release);
      if (record?.status !== 'finished') throw new Overtaken('Someone else ended the release.');
      // Notes the promotion, after which the next release may be on the other backend.
      if (this.share === 100) await despiteStore(this.rollout, reconcile(this.rollout));
      return { outcome: 'passed', reason, share: this.share, gates: this.#gates };
    } catch (error) {
      if (error instanceof Overtaken) return this.#giveWay(error.message);
      if (signal.aborted) return this.#restore('interrupted', 'pitbird rollout run was interrupted.');
      return this.#restore('inconclusive', `The rollout could not go on: ${messageOf(error)}`);
    }
  }

  async #raise(share: number): Promise<void> {
    const { clock } = this.rollout;
    await raiseShare(this.rollout, this.router, this.release, this.share, share);
    this.share = share;
    this.#hasRaised = true;
    this.options.onShare?.(share);
    for (const end = clock.now() + this.options.pauseMs; clock.now() < end;) {
      await clock.sleep(Math.min(LOOK_EVERY_MS, end - clock.now()), this.options.signal);
      await this.#checkStillOurs();
    }
  }

  async #gate(): Promise<GateAnswer> {
    const { share, release } = this;
    const { signal, onGate } = this.options;
    const key = { release, revision: release, step: `a share of ${formatShare(share)}` };
    const answer = await runGate(this.rollout, key, {
      signal,
      onProgress: (partial) => partial.pending && onGate?.(share, partial),
    });
    onGate?.(share, answer);
    this.#gates.push({ share, ...answer });
    await noteVerdict(this.rollout, key, answer);
    return answer;
  }

  /** The router is read too, since an abort from a machine with its own record shows only there. */
  async #checkStillOurs(): Promise<void> {
    const { record, router } = await standingOf(this.rollout);
    if (record?.id !== this.release) throw new Overtaken('Someone else started a new release.');
    if (record.abort) throw new Overtaken(`Someone else aborted the release: ${record.abort.reason}`);
    if (record.status !== 'active') throw new Overtaken('Someone else ended the release.');
    const share = router?.share ?? 0;
    if (!isShare(share, this.share))
      throw new Overtaken(`Something else set the share to ${formatShare(share)}.`);
  }

  async #giveWay(reason: string): Promise<DriveResult> {
    await finishRollout(this.rollout, reason, this.release);
    const { router } = await standingOf(this.rollout);
    return { outcome: 'overtaken', reason, share: router?.share, gates: this.#gates };
  }

  async #restore(outcome: DriveResult['outcome'], reason: string, answer?: GateAnswer): Promise<DriveResult> {
    // A router that cannot be read must not keep the abort from being recorded, for a sweep to finish.
    const standing = await reconcile(this.rollout).catch(async (): Promise<Standing> => {
      const stored = await despiteStore(this.rollout, currentRecord(this.rollout.store).read());
      return { active: true, router: { share: this.share, caveats: [] }, record: stored?.value };
    });
    if (standing.record && standing.record.id !== this.release)
      return this.#giveWay('Someone else started a new release.');
    const abort = await this.#abort(standing, reason, answer);
    return { outcome, reason, share: abort.share, gates: this.#gates, abort };
  }

  #abort(standing: Standing, reason: string, answer?: GateAnswer): Promise<AbortResult> {
    const stableFailedToo = answer?.cause === 'both-failing' || undefined;
    const grounds = { reason, runs: answer?.runs ?? [], stableFailedToo };
    if (!hasPins(this.rollout) && answer && !this.#hasRaised) {
      const doubt =
        'There are no pins, and the release already had traffic, so stable may be the broken one.';
      return hold(this.rollout, standing, 'stable-failing', { ...grounds, reason: `${reason} ${doubt}` });
    }
    const mustHold =
      answer?.cause === 'stable-failing' || (stableFailedToo && this.rollout.config.whenBothFail === 'hold');
    if (mustHold && this.share > 0) return hold(this.rollout, standing, answer?.cause ?? '', grounds);
    return abortIfStableIsFit(
      this.rollout,
      standing,
      grounds,
      answer?.verdict === 'fail' ? answer.canary : undefined,
    );
  }
}
