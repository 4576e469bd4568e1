import { beforeEach, expect, test } from 'vitest';
import { driveRollout } from '../../../lib/rollout/driver.js';
import { lambdaAlias } from '../../../lib/routers/aws/lambda-alias.js';
import { simulatedRollout } from '../../support/rollout.js';
import { justBefore, openRouter, signal, useAws } from './stand-in.js';

const aws = useAws();
const open = (candidate) =>
  openRouter({ type: 'lambda-alias', function: 'orders', alias: 'live' }, { candidate });
const shareOf = async (candidate) => (await open(candidate).read(signal)).share;
const point = (FunctionVersion, AdditionalVersionWeights = {}) =>
  aws.lambda.putAlias('orders', 'live', { FunctionVersion, RoutingConfig: { AdditionalVersionWeights } });
function routing() {
  const { FunctionVersion, RoutingConfig } = aws.lambda.alias('orders', 'live');
  return [FunctionVersion, RoutingConfig?.AdditionalVersionWeights];
}

beforeEach(() => {
  aws.lambda.addFunction('orders');
  aws.lambda.publish('orders', 3);
  point('3');
});

test('drives two releases in a row, one that fails at 100, and one after that', async () => {
  const { rollout, world } = simulatedRollout();
  rollout.router = open();
  async function release(breaksAt) {
    aws.lambda.publish('orders');
    world.candidate = 'passed';
    const onShare = (share) => share === breaksAt && (world.candidate = 'failed');
    const { outcome } = await driveRollout(rollout, { steps: [7, 100], pauseMs: 0, signal, onShare });
    return [outcome, ...routing()];
  }
  expect(await release()).toEqual(['passed', '4', { 3: 0 }]);
  expect(await release()).toEqual(['passed', '5', { 4: 0 }]);
  expect(await release(100)).toEqual(['failed', '5', undefined]);
  expect(await release(7)).toEqual(['failed', '5', undefined]);
  expect(await release()).toEqual(['passed', '8', { 5: 0 }]);
});

test('a promoted release reads 100 until a newer version is published, unless it is named', async () => {
  point('3', { 2: 0 });
  expect(await shareOf()).toBe(100);
  aws.lambda.publish('orders');
  expect([await shareOf(), await shareOf('3')]).toEqual([0, 100]);
  await open().write(0, signal);
  expect(routing()).toEqual(['3', { 2: 0 }]);
});

test('finds the newest version on a later page', async () => {
  aws.lambda.publish('orders', 117);
  await open().write(7, signal);
  expect([routing(), await shareOf()]).toEqual([['3', { 120: 0.07 }], 7]);
});

test('a named candidate may be the older version, and the next release skips the one it replaced', async () => {
  await open('2').write(10, signal);
  expect([routing(), await shareOf('2'), await shareOf()]).toEqual([['3', { 2: 0.1 }], 10, 90]);
  await open('2').write(100, signal);
  aws.lambda.publish('orders');
  await open().write(10, signal);
  expect(routing()).toEqual(['2', { 4: 0.1 }]);
});

test("does not overwrite another's new version", async () => {
  point('1', { 2: 0.1 });
  justBefore(aws, 'UpdateAlias', () => point('3'));
  await expect(open().write(0, signal)).rejects.toMatchObject({ name: 'PreconditionFailedException' });
  expect(routing()).toEqual(['3', undefined]);
});

test.each([
  [['$LATEST'], undefined, 'points at $LATEST'],
  [['3'], undefined, 'no newer one is published'],
  [['3'], '3', 'stable is unknown'],
  [['1', { 2: 0.1 }], '3', 'between versions 1 and 2'],
])('refuses to change %j with the candidate %s', async (state, candidate, message) => {
  point(...state);
  await expect(open(candidate).write(50, signal)).rejects.toThrow(message);
  expect(aws.callsTo('UpdateAlias')).toEqual([]);
});

test('only a published version can be the candidate', () => {
  lambdaAlias.checkCandidate('12');
  for (const name of ['$LATEST', '0', '07', 'live', ''])
    expect(() => lambdaAlias.checkCandidate(name)).toThrow('give its number');
});
