/** How many periods beyond N are read. AWS does not publish it; its examples read 5 for N = 3. */
export const EXTRA_PERIODS = 2;

/**
 * `points` is the evaluation range, oldest first: true where a period breaches, false where it does not, and
 * undefined where it has no data. Gives the new state, or undefined to keep the present one.
 */
export function decideState(points, { m, n, treatMissingData = 'missing' }) {
  const real = points.filter((point) => point !== undefined).slice(-n);
  const bad = real.filter(Boolean).length;
  if (bad >= m) return 'ALARM';
  if (real.length === n || treatMissingData === 'notBreaching') return 'OK';
  if (treatMissingData === 'breaching') return bad + n - real.length >= m ? 'ALARM' : 'OK';
  if (bad < real.length) return 'OK';
  if (treatMissingData === 'ignore') return undefined;
  if (real.length === 0) return 'INSUFFICIENT_DATA';
  // Bad points with nothing good around them alarm once the oldest is M periods old.
  return points.length - points.indexOf(true) >= m ? 'ALARM' : undefined;
}
