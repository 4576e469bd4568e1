// Stands in for Lambda's runtime: loads the bundle in this folder, hands it events, and prints what it measured.
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

const started = performance.now();
const { handler } = await import(pathToFileURL('index.mjs').href);
const loadMs = performance.now() - started;

const runs = [];
for (const event of JSON.parse(process.argv[2]))
  runs.push((await handler(event, { getRemainingTimeInMillis: () => 120_000 })).runs?.[0]);

// Unlike getrusage(), this does not start from the peak of the process that spawned this one.
const peakMib = /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] / 1024;
process.stdout.write(`\n${JSON.stringify({ loadMs, peakMib, runs })}`, () => process.exit());
