import { formatMs } from '../journey/duration.js';
import type { Run } from '../journey/result.js';
import { describeCounts, legend, plot, roundUp, strip, tick, ticks } from './charts.js';
import type { Concern } from './concerns.js';
import type { History } from './history.js';
import { type Content, markup, type Markup } from './markup.js';
import { pageMetricsView } from './page-metrics-view.js';
import {
  ago,
  badge,
  clip,
  duration,
  facts,
  laneOf,
  leftOut,
  note,
  number,
  percent,
  plural,
  table,
} from './parts.js';
import {
  type Axis,
  axisOf,
  byPeriod,
  countFlakes,
  countStatuses,
  groupBy,
  passingMs,
  percentile,
  type Series,
} from './series.js';

const MAX_STEPS = 50;

/** In a run that ended in a monitor error, as when its region's network was down, no step is the site's fault. */
const blamedSteps = ({ status, steps }: Run): Run['steps'] =>
  status === 'error' ? steps.map((step) => (step.status === 'failed' ? { ...step, status } : step)) : steps;

function stepsView(runs: Run[], periods: Run[][], axis: Axis): Markup {
  const stepsOf = (some: Run[]): Map<string, Run['steps']> =>
    groupBy(some.flatMap(blamedSteps), ({ name }) => name);
  const [all, perPeriod] = [stepsOf(runs), periods.map(stepsOf)];
  const rows = [...all].slice(0, MAX_STEPS).map(([name, steps]) => {
    const counts = countStatuses(steps);
    const times = steps.flatMap(({ status, durationMs }) => (status === 'passed' ? (durationMs ?? []) : []));
    const cells = perPeriod.map((period) => countStatuses(period.get(name) ?? []));
    return markup`<div class="row"><span>${clip(name, 200)}</span>${strip(describeCounts(counts), cells, axis)}
      <span class="note">${counts.failed > 0 && markup`<b class="failed">${number(counts.failed)} failed</b> · `}${duration(percentile(times, 50))}</span></div>`;
  });
  return markup`<div class="row"><b>All steps</b>${strip(describeCounts(countStatuses(runs)), periods.map(countStatuses), axis)}<span class="note">median</span></div>
    ${rows}<div class="row">${ticks(axis)}</div>${leftOut(all.size - MAX_STEPS, 'step')}`;
}

function plotsView(periods: Run[][], axis: Axis): Markup {
  const rows = periods.map((runs) => ({
    ...countStatuses(runs),
    median: percentile(passingMs(runs), 50),
    p95: percentile(passingMs(runs), 95),
  }));
  const success = rows.map(({ passed, failed }) =>
    passed + failed > 0 ? (100 * passed) / (passed + failed) : undefined,
  );
  const latency = {
    title: 'Latency',
    key: '— median, - - 95th percentile',
    top: roundUp(rows.reduce((most, { p95 = 0 }) => Math.max(most, p95), 0)),
    format: formatMs,
    lines: [rows.map(({ median }) => median), rows.map(({ p95 }) => p95)],
  };
  const numbers = rows.flatMap(({ passed, failed, error, median, p95 }, index) =>
    passed + failed + error > 0
      ? [[tick(axis, index), passed, failed, error, duration(median), duration(p95)]]
      : [],
  );
  return markup`<div class="pair">${plot({ title: 'Success', top: 100, format: (value) => `${value}%`, lines: [success] }, axis)}${plot(latency, axis)}</div>
    <details><summary>The numbers</summary>${table('Runs by period', ['From', 'Pass', 'Fail', 'Error', 'Median', '95th'], numbers.reverse())}</details>`;
}

function seriesView({ runs }: Series, axis: Axis): Markup {
  if (runs.length === 0) return note('No runs at the front door in this period.');
  const { passed, failed, error } = countStatuses(runs);
  const periods = byPeriod(runs, axis);
  const figures = facts('figures', {
    Success: percent(passed, passed + failed),
    Runs: number(runs.length),
    Failures: number(failed),
    'Monitor errors': number(error),
    'Flake rate': percent(countFlakes(runs), passed + failed),
    '95th percentile': duration(percentile(passingMs(runs), 95)),
  });
  return markup`${figures}${stepsView(runs, periods, axis)}${plotsView(periods, axis)}${pageMetricsView(runs)}`;
}

function armRow({ rollout, arm, runs }: Series, axis: Axis): Markup {
  const counts = countStatuses(runs);
  return markup`<div class="row"><span>${rollout} ${arm}</span>${strip(describeCounts(counts), byPeriod(runs, axis).map(countStatuses), axis)}
    <span class="note">${counts.failed > 0 && markup`<b class="failed">${number(counts.failed)} failed</b> of `}${plural(runs.length, 'run')}</span></div>`;
}

function card(all: Series[], concerns: Concern[], axis: Axis, now: number): Content {
  const [front, ...pinned] = all;
  if (!front) return undefined;
  const [latest] = front.runs;
  const concern = concerns.find(({ series }) => series === front);
  const healthy = latest ? badge('passed', 'Passing') : badge('skipped', 'No runs');
  const about = [front.region, front.canary.team, latest && `last ran ${ago(latest.startedAt, now)}`];
  const arms = pinned.map(
    (series) =>
      markup`<details><summary>Steps and plots ${laneOf(series)}</summary>${seriesView(series, axis)}</details>`,
  );
  return markup`<article class="card"><header><h3>${front.canary.name}</h3>${concern ? badge(concern.tone, concern.label) : healthy}
    <span class="note">${['front door', ...about].filter(Boolean).join(' · ')}</span></header>${seriesView(front, axis)}
    ${pinned.length > 0 && markup`<div class="pinned"><h4>Pinned to an arm, and counted apart</h4>${pinned.map((series) => armRow(series, axis))}</div>`}${arms}</article>`;
}

export function canariesView({ series, remote, now }: History, concerns: Concern[]): Markup {
  const axis = axisOf(series, remote ? now : undefined);
  const rank = ([front]: Series[]): number => {
    const index = concerns.findIndex((concern) => concern.series === front);
    return index < 0 ? concerns.length : index;
  };
  const cards = [...groupBy(series, ({ canary, region }) => `${canary.name} ${region}`)]
    .sort(([a, first], [b, second]) => rank(first) - rank(second) || a.localeCompare(b))
    .map(([, all]) => card(all, concerns, axis, now));
  return markup`${note(`Each bar covers ${formatMs(axis.widthMs)}.`)}${legend}${cards}`;
}
