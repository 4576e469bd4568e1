import { toMs } from '../../journey/duration.js';
import { messageOf } from '../../journey/failure.js';
import { formatShare } from '../notice.js';
import { currentRecord, iso, type RolloutRecord } from '../record.js';
import { doubtAboutCandidate, learnRoles, namedArms } from '../roles.js';
import { hasPins, type Rollout } from '../rollout.js';
import { readRouter } from '../steer.js';
import { disqualify, judgeAll, nextDue, type Terms } from './judge.js';
import { withLease } from './lease.js';
import { runPair } from './pair.js';
import { addPair } from './tally.js';
import { answerOf, type GateTest, newTest, stands, type TestKey, testRecord } from './test-record.js';
import { type Finding, type GateAnswer, inconclusive } from './verdict.js';

const WAIT_MS = 500;

export interface GateOptions {
  signal?: AbortSignal;
  /** No pair starts after this time. The answer is then pending, and a later call continues. */
  until?: number;
  /** The backend or version to judge, in place of the one that the record names. */
  candidate?: string;
  onProgress?: (answer: GateAnswer) => void;
}

/** Judges the candidate, and changes no traffic. While another caller runs pairs, this one waits its turn. */
export async function runGate(
  rollout: Rollout,
  key: TestKey,
  options: GateOptions = {},
): Promise<GateAnswer> {
  const { clock } = rollout;
  const { signal, until = Infinity, onProgress } = options;
  const giveUpAt = clock.now() + toMs(rollout.config.gate.maxDuration);
  let latest = newTest(rollout, key);
  const seen = (test: GateTest): void => {
    latest = test;
    onProgress?.(answerOf(test));
  };
  try {
    for (;;) {
      const answer = await advanceGate(rollout, key, options, seen);
      if (answer && !answer.pending) return answer;
      const { value } = await testRecord(rollout, key).read();
      if (stands(value, clock.now())) seen(value);
      if (latest.finding || clock.now() >= until) return answerOf(latest);
      if (signal?.aborted)
        return answerOf({
          ...latest,
          finding: inconclusive('stopped', 'The gate was stopped before it had a verdict.'),
        });
      if (clock.now() >= giveUpAt) return answerOf({ ...latest, finding: outOfTime(rollout) });
      await clock.sleep(WAIT_MS);
    }
  } catch (error) {
    return answerOf({
      ...latest,
      finding: inconclusive('monitor-error', `The gate could not go on: ${messageOf(error)}`),
    });
  }
}

/** Runs the pairs that a test still needs. It gives nothing if someone else is running pairs. */
export function advanceGate(
  rollout: Rollout,
  key: TestKey,
  { signal, until = Infinity, candidate }: GateOptions,
  seen?: (test: GateTest) => void,
): Promise<GateAnswer | undefined> {
  return withLease(rollout, async (isHeld) => {
    const { value: release } = await currentRecord(rollout.store).read();
    learnRoles(rollout, release);
    if (candidate !== undefined) rollout.roles.candidate = candidate;
    const record = testRecord(rollout, key);
    const stored = await record.read();
    let { revision } = stored;
    let test = stands(stored.value, rollout.clock.now())
      ? stored.value
      : await begin(rollout, newTest(rollout, key, stored.value), candidate === undefined && { release });
    for (;;) {
      // Refused if another has written since, so no pair is ever counted on top of a test that has moved on.
      if (test !== stored.value && !(await record.replace(revision++, test))) return undefined;
      seen?.(test);
      if (test.finding || signal?.aborted || !isHeld() || rollout.clock.now() >= until) return answerOf(test);
      const next = await nextRound(rollout, test, signal);
      if (signal?.aborted) return answerOf(test);
      test = { ...next, updatedAt: iso(rollout.clock.now()) };
    }
  });
}

const shareNow = async ({ router, clock }: Rollout): Promise<number | undefined> =>
  router && (await readRouter(router, clock)).share;

/** @param unnamed given when nobody has named the candidate, with the record that may tell it. */
async function begin(
  rollout: Rollout,
  test: GateTest,
  unnamed: false | { release?: RolloutRecord },
): Promise<GateTest> {
  if (unnamed && namedArms(rollout.config)) {
    // A CI job that may run canaries need not be allowed to read the router.
    const share = await shareNow(rollout).catch((error: unknown) => {
      rollout.warn(
        `The router could not be read, so the gate takes the backends' roles on trust: ${messageOf(error)}`,
      );
      return undefined;
    });
    const doubt = doubtAboutCandidate(rollout, unnamed.release, share);
    if (doubt) return { ...test, finding: inconclusive('pins', doubt) };
  }
  if (hasPins(rollout)) return test;
  const share = await shareNow(rollout);
  if (share) return { ...test, frontDoorShare: share };
  const problem =
    share === 0 ? 'the share is 0%, so no run can reach the candidate' : 'no router tells the share';
  return { ...test, finding: inconclusive('pins', `There are no pins, and ${problem}.`) };
}

const outOfTime = ({ config }: Rollout): Finding =>
  inconclusive(
    'out-of-time',
    `There was no verdict within ${config.gate.maxDuration}. Raise gate.maxDuration or gate.concurrency.`,
  );

async function whyStop(rollout: Rollout, { key, startedAt }: GateTest): Promise<Finding | undefined> {
  if (rollout.clock.now() - Date.parse(startedAt) >= toMs(rollout.config.gate.maxDuration))
    return outOfTime(rollout);
  if (!key.release) return undefined;
  const { value: record } = await currentRecord(rollout.store).read();
  const isOurs = record?.id === key.release;
  return isOurs && record.status === 'active'
    ? undefined
    : inconclusive('stopped', 'The release ended before the gate had a verdict.');
}

async function nextRound(rollout: Rollout, test: GateTest, signal?: AbortSignal): Promise<GateTest> {
  const stopped = await whyStop(rollout, test);
  if (stopped) return { ...test, finding: stopped };

  const { gate, versionHeader } = rollout.config;
  const terms: Terms = { ...gate, canaries: test.tallies.length, frontDoorShare: test.frontDoorShare };
  const due = nextDue(test.tallies, terms);
  const slots = Array.from(
    { length: Math.min(gate.concurrency, gate.maxPairs - due.pairs) },
    (_, slot) => slot,
  );
  // A round is counted whole. Counting pairs as they end would put quick passes ahead of slow failures.
  const pairs = await Promise.all(
    slots.map((slot) => runPair(rollout, { canary: due.canary, trigger: 'gate', slot, signal })),
  );
  const objection = pairs.map((pair) => disqualify(pair, versionHeader)).find(Boolean);
  if (objection) return { ...test, finding: objection };

  const counted = pairs.reduce((tally, pair) => addPair(tally, pair, gate.latency), due);
  const tallies = test.tallies.map((tally) => (tally === due ? counted : tally));
  const finding = judgeAll(tallies, terms);
  return {
    ...test,
    tallies,
    finding: finding?.verdict === 'pass' ? ((await shareFell(rollout, test)) ?? finding) : finding,
  };
}

/** At the front door, a share that fell during the test means that the runs met the candidate less than was assumed. */
async function shareFell(rollout: Rollout, { frontDoorShare }: GateTest): Promise<Finding | undefined> {
  if (frontDoorShare === undefined) return undefined;
  const share = (await shareNow(rollout)) ?? 0;
  if (share >= frontDoorShare) return undefined;
  return inconclusive(
    'pins',
    `The share fell from ${formatShare(frontDoorShare)} to ${formatShare(share)} during the test.`,
  );
}
