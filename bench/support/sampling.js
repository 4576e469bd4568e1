export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Turns work into a sampler of its milliseconds. */
export const timed = (work) => async () => {
  const started = performance.now();
  await work();
  return performance.now() - started;
};

/** Gives each sampler's median. They take turns, and take turns to go first, so that all meet the same noise. */
export async function interleave({ warmUps, rounds }, samplers) {
  const names = Object.keys(samplers);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = -warmUps; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) {
      const value = await samplers[name](round);
      if (round >= 0) samples[name].push(value);
    }
  }
  return Object.fromEntries(names.map((name) => [name, median(samples[name])]));
}
