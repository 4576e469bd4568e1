import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { awsStore } from '../../lib/store/aws.js';
import { diskStore } from '../../lib/store/disk.js';
import { keepRun } from '../../lib/store/keep-run.js';
import { startAws } from '../support/aws/index.js';
import { environmentOf } from '../support/journey.js';
import { tempFolder } from '../support/project.js';

const DAY = 86_400_000;
const environment = environmentOf({ baseUrl: 'http://127.0.0.1' });
const runAt = (canary, time) => ({
  formatVersion: 1,
  canary,
  id: `id-${time}`,
  startedAt: new Date(time).toISOString(),
  trigger: 'schedule',
  attempts: 1,
  status: 'passed',
  durationMs: 1,
  steps: [],
});

let aws;
beforeAll(async () => {
  aws = await startAws();
  Object.assign(process.env, aws.env);
  aws.s3.createBucket('evidence');
  await aws.dynamodb.createTable({
    TableName: 'state',
    KeySchema: [
      { AttributeName: 'pk', KeyType: 'HASH' },
      { AttributeName: 'sk', KeyType: 'RANGE' },
    ],
    AttributeDefinitions: ['pk', 'sk'].map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
  });
});
afterAll(() => aws.close());

const onAws = () => awsStore(environment, { table: 'state', bucket: 'evidence' });

describe.each([
  [
    'disk',
    () => diskStore(tempFolder(), environment),
    (location) => readFileSync(join(location, 'console.log')),
  ],
  [
    'AWS',
    onAws,
    (location) => aws.s3.objects('evidence').get(`${location.replace('s3://evidence/', '')}console.log`).Body,
  ],
])('on %s', (_name, open, readEvidence) => {
  test("gives one canary's runs since a time, newest first, with their evidence", async () => {
    const store = open();
    const now = Date.now();
    for (const run of [runAt('a', now - 3 * DAY), runAt('a', now - DAY), runAt('ab', now)])
      await store.saveRun(run);
    const kept = await keepRun(
      store,
      { run: runAt('a', now), evidence: { 'console.log': 'hello' } },
      expect.fail,
    );
    expect(await store.runsSince('a', now - DAY)).toEqual([kept, runAt('a', now - DAY)]);
    expect(String(readEvidence(kept.evidence))).toBe('hello');
  });

  test("reads back a run's own evidence byte for byte, and none where there is none", async () => {
    const store = open();
    const [run, other] = [runAt('pictures', Date.now()), runAt('pictures', Date.now() - 1000)];
    await store.saveEvidence(run, { 'screenshot.png': Uint8Array.of(0, 255, 128), 'console.log': 'é' });
    const files = Object.entries(await store.readEvidence(run)).map(([name, bytes]) => [name, [...bytes]]);
    expect(Object.fromEntries(files)).toEqual({ 'screenshot.png': [0, 255, 128], 'console.log': [195, 169] });
    expect(await store.readEvidence(other)).toEqual({});
  });

  test('lets one of several writers of a revision win', async () => {
    const records = open().rollout('web');
    for (const revision of [0, 1]) {
      const wins = await Promise.all(
        [0, 1, 2, 3].map((writer) => records.write('past#1', { writer }, revision)),
      );
      expect(wins.filter(Boolean)).toHaveLength(1);
      expect(await records.read('past#1')).toEqual({
        value: { writer: wins.indexOf(true) },
        revision: revision + 1,
      });
    }
    await records.write('current', {}, 0);
    expect(await records.list('past#')).toHaveLength(1);
  });

  test('refuses a record from a newer Pitbird, by name', async () => {
    const store = open();
    await store.saveRun({ ...runAt('future', Date.now()), formatVersion: 2 });
    await expect(store.runsSince('future', 0)).rejects.toThrow('format version 2');
  });
});

test('on disk, a torn line loses no other run, and runs past their retention go', async () => {
  const root = tempFolder();
  const [old, fresh] = [runAt('a', Date.now() - 40 * DAY), runAt('a', Date.now())];
  const fileOf = (run) => join(root, '.pitbird/test/runs/a', `${run.startedAt.slice(0, 10)}.jsonl`);
  await diskStore(root, environment).saveRun(old);
  appendFileSync(fileOf(fresh), '{"formatVersion":1,"cana');
  const store = diskStore(root, environment);
  await store.saveRun(fresh);
  expect(await store.runsSince('a', 0)).toEqual([fresh]);
  expect(existsSync(fileOf(old))).toBe(false);
});

test('a store that is down changes no result', async () => {
  const clear = aws.inject({ kind: 'fail' });
  const warnings = [];
  const run = runAt('a', Date.now());
  expect(
    await keepRun(onAws(), { run, evidence: { 'console.log': '' } }, (text) => warnings.push(text)).finally(
      clear,
    ),
  ).toEqual(run);
  expect(warnings).toEqual([
    expect.stringContaining('evidence'),
    expect.stringContaining('could not be stored'),
  ]);
});
