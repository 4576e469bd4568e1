import { warmCanary } from '../support/pitbird.js';
import { interleave, timed } from '../support/sampling.js';

const AT_ONCE = 8;
const IN_TURN = 100;

export async function measure() {
  const canary = await warmCanary('orders');
  const work = async () => {
    for (let count = 0; count < IN_TURN; count++) await canary.run();
  };
  const { batchMs } = await interleave(
    { warmUps: 1, rounds: 5 },
    { batchMs: timed(() => Promise.all(Array.from({ length: AT_ONCE }, work))) },
  );
  await canary.assertAllStored();
  const value = (AT_ONCE * IN_TURN * 1000) / batchMs;
  return [{ measure: 'API journeys, one process', value, unit: 'a second', target: { min: 400 } }];
}
