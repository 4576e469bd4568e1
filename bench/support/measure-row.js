// Measures one row, and sends its lines to the parent.
import { mkdirSync, rmSync } from 'node:fs';
import { tsImport } from 'tsx/esm/api';
import { SCRATCH } from './paths.js';

await tsImport('../../test/support/offline.ts', import.meta.url);
mkdirSync(SCRATCH, { recursive: true });
process.on('exit', () => rmSync(SCRATCH, { recursive: true, force: true }));

const { measure } = await import(`../rows/${process.argv[2]}.js`);
process.send(await measure(process.env.BENCH_SITE), () => process.exit());
