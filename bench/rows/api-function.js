import { coldFunction, dueTime } from '../support/cold-function.js';
import { withRehearsal } from '../support/rehearsal.js';
import { interleave } from '../support/sampling.js';

/** Enough for the heap to stop growing. */
const RUNS = 500;

const ticks = (length) => Array.from({ length }, () => ({ Records: [{ body: dueTime() }] }));

export function measure() {
  return withRehearsal(0, async (rehearsal) => {
    const sampler = (field, runs) => async () =>
      (await coldFunction(rehearsal, 'orders', ticks(runs)))[field];
    const { load } = await interleave({ warmUps: 1, rounds: 9 }, { load: sampler('loadMs', 1) });
    const peak = await sampler('peakMib', RUNS)();
    return [
      { measure: "API function's load time", value: load, unit: 'ms', target: { max: 250 } },
      { measure: `Its peak memory in ${RUNS} runs`, value: peak, unit: 'MiB', target: { max: 128 } },
    ];
  });
}
