import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { coldFunction, dueTime } from '../support/cold-function.js';
import { BENCH, node24, SCRATCH } from '../support/paths.js';
import { outputOf } from '../support/processes.js';
import { withRehearsal } from '../support/rehearsal.js';
import { interleave } from '../support/sampling.js';

const STOCK = join(SCRATCH, 'stock.mjs');

async function pitbirdStart(rehearsal) {
  const started = Date.now();
  const { runs } = await coldFunction(rehearsal, 'checkout', [
    { trigger: 'schedule', scheduledTime: dueTime() },
  ]);
  return Date.parse(runs[0].startedAt) + runs[0].steps[0].offsetMs - started;
}

async function stockStart() {
  // Empty, as a new sandbox's is.
  const folder = mkdtempSync(join(tmpdir(), 'stock-'));
  const env = { TMPDIR: folder, HOME: folder, AWS_EXECUTION_ENV: 'AWS_Lambda_nodejs24.x' };
  const started = Date.now();
  try {
    return Number(await outputOf(node24(), [STOCK], { env })) - started;
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

export async function measure() {
  // Bundled, as Pitbird's function is, so that neither pays for finding hundreds of files.
  buildSync({
    entryPoints: [join(BENCH, 'peers/stock-chromium.js')],
    outfile: STOCK,
    bundle: true,
    minifyWhitespace: true,
    platform: 'node',
    format: 'esm',
    external: ['@sparticuz/chromium'],
    banner: { js: `const require = process.getBuiltinModule('module').createRequire(import.meta.url);` },
  });
  const { pitbird, stock } = await withRehearsal(0, (rehearsal) =>
    interleave({ warmUps: 1, rounds: 5 }, { pitbird: () => pitbirdStart(rehearsal), stock: stockStart }),
  );
  const peer = { name: 'Stock @sparticuz/chromium', value: stock };
  return [
    { measure: 'Cold start, to the first step', value: pitbird, unit: 'ms', peer, target: { maxRatio: 0.5 } },
  ];
}
