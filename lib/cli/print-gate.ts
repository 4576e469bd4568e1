import type { GateAnswer } from '../rollout/gate/verdict.js';
import { exhibitLines } from './print-rollout.js';
import { colors, plain } from './terminal.js';

const TINTS = { pass: colors.green, fail: colors.red, inconclusive: colors.yellow };

export function progressLine({ canaries }: GateAnswer): string {
  const parts = canaries.map(({ canary, pairs, candidateFailures, stableFailures, frontDoorFailures }) => {
    const failures =
      frontDoorFailures ?? `${candidateFailures} on the candidate, ${stableFailures} on stable`;
    return `${canary}: ${pairs} pairs (failures: ${failures})`;
  });
  return `  ${parts.join('  ')}`;
}

export function verdictLines({ verdict, pairs, reason, runs = [] }: GateAnswer, subject: string): string[] {
  return [
    `${subject}: ${TINTS[verdict](colors.bold(verdict))} after ${pairs} pairs`,
    `  ${plain(reason, '  ')}`,
    ...exhibitLines(runs),
  ];
}
