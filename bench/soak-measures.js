// What the soak samples, and how much growth it takes for noise.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { tsImport } from 'tsx/esm/api';

const { descendantsOf, unlessGone } = await tsImport(
  '../test/support/rehearsal/processes.ts',
  import.meta.url,
);

const MIB = 2 ** 20;
const sum = (values) => values.reduce((a, b) => a + b, 0);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const rssOf = (pid) =>
  unlessGone(() => /^VmRSS:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0, 0) / 1024;
const openFilesOf = (pid) => unlessGone(() => readdirSync(`/proc/${pid}/fd`).length, 0);

/** The growth that each may show. Resident memory is loose, since allocators give pages back when they please. */
const ALLOWED = {
  'heap MiB': () => 2,
  // V8 shrinks and regrows its young generation by some 30 MiB.
  'RSS MiB': () => 64,
  'children RSS MiB': (early) => early * 0.25,
  'open files': () => 3,
  // Chromium keeps one for each run, until it is replaced after 100.
  'children files': () => 110,
  children: () => 1,
  'temp files': () => 5,
  'temp MiB': () => 5,
};

export function sample(pid, temporary, heapBytes) {
  const children = descendantsOf(pid);
  const files = unlessGone(() => readdirSync(temporary, { recursive: true }), []);
  const sizeOf = (name) => unlessGone(() => statSync(join(temporary, name)).size, 0);
  const figures = {
    'heap MiB': heapBytes / MIB,
    'RSS MiB': rssOf(pid),
    'children RSS MiB': sum(children.map(rssOf)),
    'open files': openFilesOf(pid),
    'children files': sum(children.map(openFilesOf)),
    children: children.length,
    'temp files': files.length,
    'temp MiB': sum(files.map(sizeOf)) / MIB,
  };
  return Object.fromEntries(Object.entries(figures).map(([name, value]) => [name, Number(value.toFixed(1))]));
}

/** Compares the medians of the first and last five samples, so that no passing spike decides. */
export function growthIn(samples) {
  return Object.entries(ALLOWED).map(([measure, allow]) => {
    const values = samples.map((each) => each[measure]);
    const [early, late] = [median(values.slice(0, 5)), median(values.slice(-5))];
    const limit = Number((early + allow(early)).toFixed(1));
    return { measure, early, late, limit, flat: late <= limit };
  });
}
