// One warm function: it loads a bundle, and answers the soak's events and its requests for the heap's size.
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';

const [file, timeoutSeconds] = process.argv.slice(2);
const bundle = await import(pathToFileURL(file).href);
const handler = bundle.handler ?? bundle.default.handler;

async function invoke(event) {
  const endsAt = Date.now() + timeoutSeconds * 1000;
  const answer = await handler(event, { getRemainingTimeInMillis: () => endsAt - Date.now() });
  return answer.runs?.[0] ?? answer;
}

async function heap() {
  globalThis.gc();
  // Finalizers run between collections.
  await sleep(50);
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return { bytes: heapUsed + external };
}

process.on('message', ({ event }) =>
  (event ? invoke(event) : heap()).then(
    (answer) => process.send(answer),
    (error) => process.send({ status: 'crashed', error: String(error) }),
  ),
);
process.on('disconnect', () => process.exit());
process.send('ready');
