import { createHash } from 'node:crypto';
import { canariesView } from './canaries-view.js';
import { type Concern, findConcerns } from './concerns.js';
import { failuresView } from './failures-view.js';
import { chooseFailures, type Failures } from './failures.js';
import type { History } from './history.js';
import { type Content, markup, type Markup, trusted } from './markup.js';
import { ago, badge, clip, facts, note, plural, utc } from './parts.js';
import { citedRuns, rolloutView } from './rollouts-view.js';
import { STYLE } from './style.js';

const POLICY = `default-src 'none'; img-src data:; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'; base-uri 'none'; form-action 'none'`;

const TERMS = facts('facts', {
  'Front door':
    'Runs that reach the site as a user does. Runs pinned to one arm of a rollout are counted apart.',
  'Monitor error': 'Pitbird could not do its job, so the run says nothing about the site. It is in no rate.',
  Success: 'Runs that passed, out of those that passed or failed. A run counts once, by its last attempt.',
  'Flake rate':
    'Runs that passed only on a retry, or failed alone between two passes, out of those that passed or failed.',
  Latency: 'The time that the steps took, in runs that passed.',
  'Slow pairs': 'Pairs in which both arms passed, and the candidate was beyond the gate’s latency tolerance.',
});

export const countRuns = ({ series }: History): number =>
  series.reduce((sum, { runs }) => sum + runs.length, 0);

function concernView(
  { tone, label, title, lines, series, rollout, runId }: Concern,
  failures: Failures,
): Markup {
  const links = Object.entries({
    'See the run': failures.linkTo(runId),
    'See the timeline': rollout && `#rollout-${rollout}`,
    Runbook: series?.canary.runbook,
  }).map(([text, href]) => href && markup`<a href="${href}">${text}</a>`);
  return markup`<article class="card concern is-${tone}"><header>${badge(tone, label)}<h3>${clip(title, 400)}</h3></header>
    ${lines.map((line) => line && markup`<p>${clip(line, 600)}</p>`)}<div class="links">${links}</div></article>`;
}

function calmView(history: History): Markup {
  const { series, rollouts, now } = history;
  const front = series.filter(({ arm }) => !arm);
  const times = front.flatMap(({ runs }) => runs[0]?.startedAt ?? []).sort();
  const idle = front.length - times.length;
  const aborted = rollouts.flatMap(({ releases }) => releases).filter(({ status }) => status === 'aborted');
  const latest = times.at(-1);
  return markup`<article class="card concern${latest && ' is-passed'}"><header>${latest ? badge('passed', 'Passing') : badge('skipped', 'No runs')}
    <h3>${latest ? 'Nothing is failing at the front door' : 'Nothing has run at the front door'}</h3></header>
    <p>${latest && `The latest run was ${ago(latest, now)}. `}${latest && idle > 0 && `Canaries that have not run there: ${idle}. `}
    ${aborted.length > 0 && markup`<a href="#rollouts">${plural(aborted.length, 'release')} aborted</a> in this period.`}</p></article>`;
}

const emptyView = ({ remote }: History): Markup =>
  markup`<article class="card"><h3>No runs in this period</h3><ul>
    ${
      remote
        ? markup`<li>Check the deployment with <code>pitbird doctor</code>.</li>`
        : markup`<li>Run your canaries with <code>pitbird run</code>, then write the report again.</li>
          <li>For the runs of a deployment, use <code>pitbird report --remote</code>.</li>`
    }
    <li>To look further back, add <code>--since 30d</code>.</li></ul></article>`;

/** One file that needs nothing else: it has no script, and its policy forbids every request. */
export async function renderReport(history: History): Promise<string> {
  const { environment, rollouts, sources, remote, since, now } = history;
  const concerns = findConcerns(history);
  const urgent = concerns.flatMap(({ runId }) => runId ?? []);
  const failures = await chooseFailures(history, urgent, rollouts.flatMap(citedRuns));
  const runs = countRuns(history);
  const state = [
    concerns.map((concern) => concernView(concern, failures)),
    runs === 0 ? emptyView(history) : concerns.length === 0 && calmView(history),
  ];
  const hasRollouts = rollouts.some(({ releases, gates }) => runs + releases.length + gates.length > 0);
  const all: [id: string, title: string, content: Content][] = [
    ['now', 'Now', state],
    ['canaries', 'Canaries', runs > 0 && canariesView(history, concerns)],
    ['rollouts', 'Rollouts', hasRollouts && rollouts.map((rollout) => rolloutView(rollout, failures))],
    ['failures', 'Failures', runs > 0 && failuresView(history, failures, urgent)],
    ['terms', 'Terms', runs > 0 && TERMS],
  ];
  const sections = all.filter(([, , content]) => content);
  const title = `${environment.project} · ${environment.name}`;
  const where = remote ? sources.map(({ region }) => region ?? 'AWS').join(', ') : 'local history';

  return markup`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${POLICY}">
    <meta name="viewport" content="width=device-width, initial-scale=1"><meta name="referrer" content="no-referrer">
    <title>${title} · Pitbird report</title><link rel="icon" href="data:,"><style>${trusted(STYLE)}</style></head>
    <body><header class="top"><div><h1>${title} <span class="note">Pitbird report</span></h1>
    ${note(`As of ${utc(now)}. ${plural(runs, 'run')} since ${utc(since)}, from ${where}.`)}</div>
    <nav class="links" aria-label="Sections">${sections.map(([id, name]) => markup`<a href="#${id}">${name}</a>`)}</nav></header>
    <main>${sections.map(([id, name, content]) => markup`<section id="${id}"><h2>${name}</h2>${content}</section>`)}</main>
    </body></html>\n`.text;
}
