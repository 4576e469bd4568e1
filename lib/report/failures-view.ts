import { isAbsolute, relative } from 'node:path';
import { failedStep } from '../journey/result.js';
import { failedAttempt, type Failures, type ShownCase } from './failures.js';
import type { History } from './history.js';
import { type Content, markup, type Markup } from './markup.js';
import { badge, clip, duration, facts, leftOut, nameOf, note, number, SIGNS, utc } from './parts.js';
import { waterfall } from './waterfall.js';

const MAX_CONSOLE_LINES = 50;
const LABELS = { failed: 'Failed', error: 'Monitor error', passed: 'Passed on a retry' };

const code = (text: string | undefined): Content => text !== undefined && markup`<pre>${clip(text)}</pre>`;

function consoleView(log: Uint8Array): Markup {
  const lines = new TextDecoder().decode(log).trimEnd().split('\n');
  const last = lines.slice(-MAX_CONSOLE_LINES).map((line) => clip(line, 400));
  return markup`<h4>Console</h4>${leftOut(lines.length - last.length, 'earlier line')}<pre>${last.join('\n')}</pre>`;
}

function evidenceView(shown: ShownCase, root: string): Markup {
  const { run, screenshot, har } = shown;
  const steps = failedAttempt(run).steps.map(
    ({ name, status, durationMs }) =>
      markup`<li><b class="${status}" role="img" aria-label="${status}">${SIGNS[status]}</b> ${clip(name, 200)} <span class="note">${durationMs === undefined ? status : duration(durationMs)}</span></li>`,
  );
  const about = facts('facts', {
    Run: run.id,
    Trigger: run.trigger,
    Attempts: run.attempts,
    Files: run.evidence && isAbsolute(run.evidence) ? relative(root, run.evidence) : run.evidence,
  });
  return markup`<div class="pair"><div><h4>Steps</h4><ol class="steps">${steps}</ol>${about}</div>
    ${screenshot && markup`<div><h4>Screenshot</h4><img alt="The page when the step failed" src="data:image/png;base64,${Buffer.from(screenshot).toString('base64')}"></div>`}</div>
    ${shown.missing && note(clip(shown.missing))}${har && markup`<h4>Requests</h4>${waterfall(har)}`}${shown.console && consoleView(shown.console)}`;
}

function caseView(shown: ShownCase, index: number, isOpen: boolean, root: string): Markup {
  const { run, series, alike } = shown;
  const attempt = failedAttempt(run);
  const { name, failure } = failedStep(attempt) ?? {};
  const about = facts('facts', {
    Step: name && clip(name, 200),
    Reason: clip(attempt.error ?? (failure ? `${failure.message} (${failure.kind})` : 'None was recorded.')),
    Expected: code(failure?.expected),
    Actual: code(failure?.actual),
    At: failure?.location,
    Version: run.versions && clip(run.versions.join(', '), 200),
    Seen:
      alike.length > 1 &&
      `${number(alike.length)} times, first at ${utc(alike.at(-1)?.startedAt ?? run.startedAt)}`,
  });
  return markup`<article class="card" id="run-${index}" tabindex="-1"><header><h3>${nameOf(series)}</h3>
    ${badge(run.status === 'passed' ? 'skipped' : run.status, LABELS[run.status])}<span class="note">${utc(run.startedAt)}</span></header>${about}
    <details${isOpen && ' open'}><summary>Evidence</summary>${evidenceView(shown, root)}</details></article>`;
}

export function failuresView({ project }: History, { shown, total }: Failures, urgent: string[]): Markup {
  if (total === 0) return note('No run failed in this period.');
  const omission = `Showing ${shown.length} of ${number(total)}: what is wrong now, what rollouts cite, and the latest of each kind. The other ${number(total - shown.length)} are counted in the charts.`;
  return markup`${total > shown.length && note(omission)}${shown.map((each, index) =>
    caseView(each, index, index === 0 || urgent.includes(each.run.id), project.root),
  )}`;
}
