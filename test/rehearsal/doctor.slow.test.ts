import { expect, test } from 'vitest';
import { ALB, PINS, rehearseShop } from '../support/rehearsal/shop.js';

const shop = rehearseShop({ rollouts: { web: { canaries: ['orders'], ...PINS, router: ALB } } });

async function doctor() {
  const { code, stdout } = await shop.cli('doctor', '--json');
  const { checks } = JSON.parse(stdout);
  return { code, checks, statuses: Object.fromEntries(checks.map(({ check, status }) => [check, status])) };
}
const all = (status) =>
  Object.fromEntries(
    ['schedule', 'metrics', 'secrets', 'topic', 'router', 'pins'].map((check) => [check, status]),
  );

test('a sound deployment passes every check, and no traffic moves', async () => {
  shop.aws.sns.subscribe({
    TopicArn: shop.outputs.TopicArn,
    Protocol: 'email',
    Endpoint: 'oncall@example.com',
  });
  await shop.passMinutes(1);
  expect(await doctor()).toMatchObject({ code: 0, statuses: all('passed') });
  expect(shop.aws.callsTo('ModifyRule')).toEqual([]);
});

test('each fault is found, with its fix', async () => {
  shop.aws.ssm.delete('/shop/password');
  shop.aws.inject({ operation: 'DescribeRules', kind: 'refuse' });
  const { code, checks, statuses } = await doctor();
  expect([code, statuses]).toEqual([1, all('failed')]);
  expect(checks.filter(({ fix }) => !fix)).toEqual([]);
  if (process.env.SHOW) console.log((await shop.cli('doctor')).stdout);
});
