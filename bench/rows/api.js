import { undiciJourney } from '../peers/undici.js';
import { warmCanary } from '../support/pitbird.js';
import { interleave, timed } from '../support/sampling.js';

export async function measure(site) {
  const canary = await warmCanary('orders');
  const pitbird = timed(canary.run);
  const bare = await interleave(
    { warmUps: 1000, rounds: 1500 },
    { pitbird, peer: timed(() => undiciJourney(site)) },
  );
  // Apart, since Newman leaves garbage that would be collected in undici's time.
  const { newmanJourney } = await import('../peers/newman.js');
  const full = await interleave(
    { warmUps: 4, rounds: 20 },
    { pitbird, peer: timed(() => newmanJourney(site)) },
  );
  await canary.assertAllStored();

  const beside = (name, { pitbird: value, peer }) => ({
    measure: 'Warm API journey',
    value,
    unit: 'ms',
    peer: { name, value: peer },
  });
  return [{ ...beside('Bare undici', bare), target: { maxRatio: 2.5 } }, beside('Newman', full)];
}
