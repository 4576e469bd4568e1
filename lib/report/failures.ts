import { messageOf } from '../journey/failure.js';
import { type Attempt, failedStep, firstAttempt, type Run } from '../journey/result.js';
import type { History } from './history.js';
import { groupBy, passedOnRetry, type Series } from './series.js';

const MAX_RUNS = 30;
const MAX_ALIKE = 3;
const MAX_SCREENSHOT_BYTES = 6_000_000;

/** A run that did not simply pass. */
export interface Case {
  run: Run;
  series: Series;
  /** The runs of its series that ended the same way at the same step, newest first. */
  alike: Run[];
}

export interface ShownCase extends Case {
  screenshot?: Uint8Array;
  console?: Uint8Array;
  har?: Uint8Array;
  /** Why some or all of its evidence is not here. */
  missing?: string;
}

export interface Failures {
  shown: ShownCase[];
  total: number;
  /** The link to a run, if it is shown. */
  linkTo(runId: string | undefined): string | undefined;
}

export const failedAttempt = (run: Run): Attempt => (passedOnRetry(run) ? firstAttempt(run) : run);

function casesOf(series: Series): Case[] {
  const troubled = series.runs.filter((run) => run.status !== 'passed' || passedOnRetry(run));
  const groups = groupBy(troubled, (run) => {
    const step = failedStep(failedAttempt(run));
    return `${run.status} ${step?.failure?.kind} ${step?.name}`;
  });
  return [...groups.values()].flatMap((alike) => alike.map((run) => ({ run, series, alike })));
}

async function withEvidence(each: Case): Promise<ShownCase> {
  const { run, series } = each;
  if (!run.evidence) return { ...each, missing: 'No evidence was stored for this run.' };
  try {
    const files = await series.store.readEvidence(run);
    if (Object.keys(files).length === 0)
      return { ...each, missing: 'Its evidence has expired or was removed.' };
    const file = (name: string): Uint8Array | undefined =>
      files[passedOnRetry(run) ? `attempt-1-${name}` : name];
    return {
      ...each,
      screenshot: file('screenshot.png'),
      console: file('console.log'),
      har: file('requests.har'),
    };
  } catch (error) {
    return { ...each, missing: `Its evidence could not be read: ${messageOf(error)}` };
  }
}

/** Chooses the `urgent` runs, then those `cited` by rollouts and the latest of each kind, then a few more of each. */
export async function chooseFailures(history: History, urgent: string[], cited: string[]): Promise<Failures> {
  const all = history.series
    .flatMap(casesOf)
    .sort((a, b) => Date.parse(b.run.startedAt) - Date.parse(a.run.startedAt));
  const byId = new Map(all.map((each) => [each.run.id, each]));
  const find = (ids: string[]): Case[] => ids.flatMap((id) => byId.get(id) ?? []);
  const chosen = new Set([
    ...find(urgent),
    ...find([...new Set(cited)]).slice(0, MAX_RUNS / 2),
    ...all.filter(({ run, alike }) => run === alike[0]),
    ...all.filter(({ run, alike }) => alike.slice(0, MAX_ALIKE).includes(run)),
  ]);

  let leftBytes = MAX_SCREENSHOT_BYTES;
  const shown = (await Promise.all([...chosen].slice(0, MAX_RUNS).map(withEvidence))).map((each) => {
    const bytes = each.screenshot?.length ?? 0;
    if (bytes > leftBytes)
      return {
        ...each,
        screenshot: undefined,
        missing: 'Its screenshot is left out, to keep this file small.',
      };
    leftBytes -= bytes;
    return each;
  });
  const links = new Map<string | undefined, string>(shown.map(({ run }, index) => [run.id, `#run-${index}`]));
  return { shown, total: all.length, linkTo: (runId) => links.get(runId) };
}
