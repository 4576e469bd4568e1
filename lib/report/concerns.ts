import { formatMs, toMs } from '../journey/duration.js';
import { longestRunMs } from '../journey/plan.js';
import { failedStep, type Run } from '../journey/result.js';
import { isOpen } from '../rollout/record.js';
import { LATENESS_MS } from '../schedule/cadence.js';
import { dueTimes } from '../schedule/cron.js';
import { isInMaintenance, windowsOf } from '../schedule/maintenance.js';
import type { History, RolloutHistory } from './history.js';
import { ago, clip, nameOf, plural, type Tone, utc } from './parts.js';
import { type Series, withVerdict } from './series.js';

/** Something that is wrong now. */
export interface Concern {
  tone: Tone;
  label: string;
  title: string;
  lines: (string | undefined)[];
  series?: Series;
  rollout?: string;
  /** The run that shows it. */
  runId?: string;
}

const ABORT_IS_NEWS_MS = toMs('1d');

const versionsOf = ({ versions }: Run): string => (versions ? `, on ${clip(versions.join(', '), 100)}` : '');

function failing(series: Series, judged: Run[], now: number): Concern | undefined {
  const { failures, outOf } = series.canary.alarms.failing;
  const recent = judged.slice(0, outOf).filter(({ status }) => status === 'failed');
  const [run] = recent;
  const isFailing = run === judged[0];
  if (!run || (!isFailing && recent.length < failures)) return undefined;

  const step = failedStep(run);
  const passedAt = judged.findIndex(({ status }) => status === 'passed');
  const streak = passedAt < 0 ? judged : judged.slice(0, passedAt);
  const good = judged[passedAt];
  const extent = isFailing
    ? `${plural(streak.length, 'failure')} in a row since ${utc(streak.at(-1)?.startedAt ?? run.startedAt)}`
    : `${recent.length} of its last ${Math.min(outOf, judged.length)} runs failed`;
  return {
    tone: 'failed',
    label: isFailing ? 'Failing' : 'Unsteady',
    title: `${nameOf(series)}${step ? `, at “${step.name}”` : ''}`,
    lines: [
      step?.failure?.message,
      `${extent}; the latest ${ago(run.startedAt, now)}${versionsOf(run)}.`,
      good
        ? `It last passed ${ago(good.startedAt, now)}${versionsOf(good)}.`
        : 'It has not passed in this period.',
    ],
    series,
    runId: run.id,
  };
}

/** A canary is not silent between the times of its cron, nor in a maintenance window. */
function isSilent({ canary }: Series, lastAt: number, { environment, now }: History): boolean {
  const { name, cron, timezone, every } = canary;
  const isExpected = (time: number): boolean => !isInMaintenance(windowsOf(environment, name), time);
  const settledAt = now - LATENESS_MS - longestRunMs(canary);
  if (!cron) {
    const missed = [0, 1].map((intervals) => settledAt - intervals * toMs(every));
    return lastAt < settledAt - toMs(every) && missed.every(isExpected);
  }
  for (const dueAt of dueTimes({ cron, timezone }, lastAt)) {
    if (dueAt > settledAt) break;
    if (isExpected(dueAt)) return true;
  }
  return false;
}

function ofSeries(series: Series, history: History): Concern[] {
  const { remote, since, now } = history;
  const { canary, runs, arm } = series;
  const [latest] = runs;
  const concerns = [failing(series, withVerdict(runs), now) ?? []].flat();
  const add = (tone: Tone, label: string, line: string | undefined, runId?: string): number =>
    concerns.push({ tone, label, title: nameOf(series), lines: [line], series, runId });

  if (latest?.status === 'error') {
    const line = `The monitor could not run it ${ago(latest.startedAt, now)}, which says nothing about the site: ${latest.error ?? ''}`;
    add('error', 'Monitor error', line, latest.id);
  }
  const limit = canary.alarms.latency;
  if (limit && latest?.status === 'passed' && latest.durationMs > toMs(limit))
    add('error', 'Slow', `Its latest run took ${formatMs(latest.durationMs)}, and its limit is ${limit}.`);
  if (remote && !arm) {
    const scheduled = runs.find(({ trigger }) => trigger === 'schedule');
    const line = scheduled
      ? `Its last scheduled run was ${ago(scheduled.startedAt, now)}.`
      : 'It has no scheduled run in this period.';
    if (isSilent(series, scheduled ? Date.parse(scheduled.startedAt) : since, history))
      add('error', 'Silent', line);
  }
  return concerns;
}

function ofRollout({ name, current }: RolloutHistory, now: number): Concern[] {
  const event = current?.events.at(-1);
  if (!current || !event) return [];
  const concern = (tone: Tone, label: string, title: string): Concern[] => [
    {
      tone,
      label,
      title: `Rollout ${name} ${title}`,
      lines: [
        current.status === 'aborted' ? current.abort?.reason : event.text,
        `${utc(event.at)}, ${ago(event.at, now)}.`,
      ],
      rollout: name,
      runId: (event.runs ?? current.abort?.runs)?.find(({ status }) => status !== 'passed')?.runId,
    },
  ];
  if (isOpen(current) && (current.status === 'aborting' || event.kind === 'abort-failed'))
    return concern('failed', 'Not aborted', 'has an abort that has not finished');
  if (isOpen(current) && event.kind === 'held') return concern('failed', 'Not aborted', 'needs a person');
  const isNews = now - Date.parse(current.endedAt ?? event.at) < ABORT_IS_NEWS_MS;
  return current.status === 'aborted' && isNews ? concern('error', 'Aborted', 'was aborted') : [];
}

/** The worst come first. */
export function findConcerns(history: History): Concern[] {
  // An arm's failures stop mattering when its release ends.
  const live = history.series.flatMap((series) => {
    if (!series.arm) return [series];
    const current = history.rollouts.find(({ name }) => name === series.rollout)?.current;
    if (!isOpen(current)) return [];
    return [{ ...series, runs: series.runs.filter(({ startedAt }) => startedAt >= current.startedAt) }];
  });
  const rank = ({ tone, series }: Concern): number => (tone === 'failed' ? 0 : 2) + (series?.arm ? 1 : 0);
  return [
    ...history.rollouts.flatMap((rollout) => ofRollout(rollout, history.now)),
    ...history.unread.map(({ subject, error }): Concern => ({
      tone: 'error',
      label: 'Missing',
      title: `${subject} could not be read`,
      lines: [error],
    })),
    ...live.flatMap((series) => ofSeries(series, history)),
  ].sort((a, b) => rank(a) - rank(b));
}
