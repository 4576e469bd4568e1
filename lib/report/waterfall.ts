import { z } from 'zod';
import { formatMs } from '../journey/duration.js';
import { markup, type Markup } from './markup.js';
import { clip, leftOut, note } from './parts.js';

const MAX_REQUESTS = 60;

const entrySchema = z.object({
  startedDateTime: z.iso.datetime(),
  time: z.number(),
  request: z.object({ method: z.string(), url: z.string() }),
  response: z.object({ status: z.number(), _error: z.string().optional() }),
  timings: z.object({ dns: z.number(), connect: z.number(), wait: z.number(), receive: z.number() }),
});
type Entry = z.infer<typeof entrySchema>;
const harSchema = z.object({ log: z.object({ entries: z.array(entrySchema) }) });

function parse(har: Uint8Array): Entry[] | undefined {
  try {
    return harSchema.parse(JSON.parse(new TextDecoder().decode(har))).log.entries;
  } catch {
    return undefined;
  }
}

const isBad = ({ response }: Entry): boolean =>
  response.status === 0 || response.status >= 400 || response._error !== undefined;
const startOf = (entry: Entry): number => Date.parse(entry.startedDateTime);

export function waterfall(har: Uint8Array): Markup {
  const entries = parse(har);
  if (!entries) return note('Its HAR file is damaged, so there is no waterfall.');
  if (entries.length === 0) return note('It made no requests.');
  const first = entries.reduce((least, entry) => Math.min(least, startOf(entry)), Infinity);
  const spanMs = entries.reduce((most, entry) => Math.max(most, startOf(entry) + entry.time - first), 1);
  const scaled = (ms: number): string => ((1000 * ms) / spanMs).toFixed(1);
  // What went wrong, and what came just before the failure, explain it best.
  const kept = new Set(
    [...new Set([...entries.filter(isBad).slice(-MAX_REQUESTS / 2), ...entries.toReversed()])].slice(
      0,
      MAX_REQUESTS,
    ),
  );

  const rows = entries
    .filter((entry) => kept.has(entry))
    .map((entry) => {
      const { request, response, timings, time } = entry;
      const at = startOf(entry) - first;
      const connectMs = timings.dns + timings.connect;
      const phases = `starts at ${formatMs(at)}; connecting ${formatMs(connectMs)}, waiting ${formatMs(timings.wait)}, receiving ${formatMs(timings.receive)}`;
      return markup`<li class="row${isBad(entry) && ' failed'}">
        <code><b>${isBad(entry) && '✗ '}${response.status || 'no answer'}</b> ${clip(request.method, 20)} ${clip(request.url, 200)}${response._error && ` (${clip(response._error, 200)})`}</code>
        <svg class="bar" role="img" viewBox="0 0 1008 12" preserveAspectRatio="none"><title>${phases}</title>
        <rect x="${scaled(at)}" y="5" width="${scaled(connectMs)}" height="2"/>
        <rect x="${scaled(at + connectMs)}" y="3" width="${scaled(timings.wait)}" height="6"/>
        <rect x="${scaled(at + connectMs + timings.wait)}" width="${scaled(Math.max(timings.receive, spanMs / 125))}" height="12"/></svg>
        <span class="note">${formatMs(time)}</span></li>`;
    });
  return markup`${note(`Over ${formatMs(spanMs)}. A bar is thin while connecting, thicker while waiting and thickest while receiving.`)}
    <ol class="waterfall">${rows}</ol>${leftOut(entries.length - kept.size, 'earlier request')}`;
}
