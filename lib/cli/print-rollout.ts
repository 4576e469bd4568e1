import type { AbortResult } from '../rollout/abort.js';
import { describeExhibit, type Exhibit, formatShare } from '../rollout/notice.js';
import { shortPath } from './print-run.js';
import { colors, plain } from './terminal.js';

export function exhibitLines(runs: Exhibit[]): string[] {
  return runs.map(
    (run) =>
      `  ${plain(describeExhibit({ ...run, evidence: run.evidence && shortPath(run.evidence) }), '    ')}`,
  );
}

export function abortLines(name: string, { outcome, share, reason, runs, caveats }: AbortResult): string[] {
  const at = share === undefined ? '' : ` The candidate's share is ${formatShare(share)}.`;
  const headline =
    outcome === 'aborted'
      ? colors.bold(`Rollout "${name}" is aborted.`)
      : colors.red(`Rollout "${name}" was not aborted.`);
  return [
    `${headline}${at}`,
    `  ${plain(reason, '  ')}`,
    ...exhibitLines(runs),
    ...caveats.map((caveat) => `  ${colors.yellow(plain(caveat))}`),
  ];
}
