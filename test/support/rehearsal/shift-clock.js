// Preloaded into each function and command of a rehearsal, so that minutes pass for all of them at once.
// Only the date moves: timers and performance.now() keep real time.
import { openSync, readSync } from 'node:fs';

const file = openSync(process.env.REHEARSAL_CLOCK, 'r');
const offset = new Float64Array(1);
const realNow = Date.now;

Date.now = () => {
  readSync(file, offset, 0, offset.byteLength, 0);
  return realNow() + offset[0];
};

globalThis.Date = new Proxy(Date, {
  construct: (RealDate, values, newTarget) =>
    Reflect.construct(RealDate, values.length > 0 ? values : [Date.now()], newTarget),
});
