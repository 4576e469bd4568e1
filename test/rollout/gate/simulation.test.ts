import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../lib/demo/random.js';
import { judgeAll, nextDue } from '../../../lib/rollout/gate/judge.js';
import { addPair, emptyTally } from '../../../lib/rollout/gate/tally.js';
import { REPOSITORY } from '../../support/project.js';
import { simulatedRollout } from '../../support/rollout.js';

const TRIALS = 2000;
const { gate } = simulatedRollout().rollout.config;
const docs = readFileSync(join(REPOSITORY, 'docs/gate.md'), 'utf8').replace(/ +/g, ' ');

/** A journey of 100 ms, give or take a log-normal 20%. */
function runOf(random, { fails = 0, slowdown = 1 }) {
  const normal = Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const durationMs = 100 * slowdown * Math.exp(0.2 * normal);
  const status = random() < fails ? 'failed' : 'passed';
  const failure = status === 'failed' ? { kind: 'status', message: '500' } : undefined;
  return {
    canary: 'orders',
    id: '',
    status,
    durationMs,
    steps: [{ name: 'order', status, durationMs, failure }],
  };
}

/** The first canary meets the case's arms. Any others are healthy. */
function simulate({ candidate = {}, stable = {}, canaries = 1, frontDoorShare }) {
  const random = seededRandom(2026);
  const terms = { ...gate, canaries, frontDoorShare };
  const trials = Array.from({ length: TRIALS }, () => {
    const tallies = Array.from({ length: canaries }, (_, index) => emptyTally(String(index)));
    for (;;) {
      const index = tallies.indexOf(nextDue(tallies, terms));
      const [these, those] = index === 0 ? [candidate, stable] : [{}, {}];
      tallies[index] = addPair(
        tallies[index],
        { candidate: runOf(random, these), stable: runOf(random, those) },
        gate.latency,
      );
      const finding = judgeAll(tallies, terms);
      if (finding) return { verdict: finding.verdict, pairs: tallies[0].pairs };
    }
  });
  const percent = (verdict) => (100 * trials.filter((trial) => trial.verdict === verdict).length) / TRIALS;
  const pairs = trials.map((trial) => trial.pairs).sort((a, b) => a - b);
  return {
    pass: percent('pass'),
    fail: percent('fail'),
    inconclusive: percent('inconclusive'),
    median: pairs[TRIALS / 2],
    most: pairs.at(-1),
  };
}

const flaky = { fails: 0.02 };
const down = { fails: 1 };

test.each([
  ['Wholly broken', { candidate: down }, (r) => r.fail === 100 && r.most <= 12],
  [
    'Wholly broken, one canary of five',
    { candidate: down, canaries: 5 },
    (r) => r.fail === 100 && r.most <= 12,
  ],
  ['10% of runs fail', { candidate: { fails: 0.1 } }, (r) => r.pass <= 1],
  ['5% of runs fail: the margin', { candidate: { fails: 0.05 } }, (r) => r.pass <= 5],
  ['Three times slower', { candidate: { slowdown: 3 } }, (r) => r.fail === 100 && r.most <= 30],
  ['Healthy', {}, (r) => r.pass === 100 && r.most <= 90],
  ['Healthy, both arms 2% flaky', { candidate: flaky, stable: flaky }, (r) => r.fail <= 1 && r.pass >= 85],
  ['Healthy, both arms 30% flaky', { candidate: { fails: 0.3 }, stable: { fails: 0.3 } }, (r) => r.fail <= 1],
  ['Both arms down', { candidate: down, stable: down }, (r) => r.inconclusive === 100 && r.most <= 10],
  [
    'No pins, share 10%: wholly broken',
    { candidate: { fails: 0.1 }, stable: { fails: 0.1 }, frontDoorShare: 10 },
    (r) => r.pass === 0 && r.fail >= 99,
  ],
  ['No pins, share 10%: healthy', { frontDoorShare: 10 }, (r) => r.pass === 100],
  [
    'No pins, share 10%: healthy, 2% flaky',
    { candidate: flaky, stable: flaky, frontDoorShare: 10 },
    (r) => r.pass <= 5,
  ],
])('%s', (name, arms, isRequired) => {
  const result = simulate(arms);
  expect(result).toSatisfy(isRequired);
  const { pass, fail, inconclusive, median, most } = result;
  const row = `| ${name} | ${pass}% | ${fail}% | ${inconclusive}% | ${median} | ${most} |`;
  expect(docs.split('\n').find((line) => line.startsWith(`| ${name} |`))).toBe(row);
});
