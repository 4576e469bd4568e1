import { messageOf } from '../journey/failure.js';
import type { Run } from '../journey/result.js';
import { parseRecord } from '../journey/stored.js';
import type { Environment } from '../project/config.js';
import type { Project } from '../project/project.js';
import { type GateTest, testSchema } from '../rollout/gate/test-record.js';
import { currentRecord, recordSchema, type RolloutRecord } from '../rollout/record.js';
import type { Store } from '../store/store.js';
import { type Series, splitIntoSeries } from './series.js';

/** The files of this machine, or the table and bucket of one region. */
export interface Source {
  region?: string;
  open(): Promise<Store>;
}

export interface ReportRequest {
  project: Pick<Project, 'root' | 'canaries'>;
  environment: Environment;
  /** Rollouts are in the first. */
  sources: Source[];
  remote: boolean;
  since: number;
  now: number;
}

export type Gate = GateTest;

export interface RolloutHistory {
  name: string;
  current?: RolloutRecord;
  /** Newest first, with the current one whatever its age. */
  releases: RolloutRecord[];
  gates: Gate[];
}

export interface History extends ReportRequest {
  series: Series[];
  rollouts: RolloutHistory[];
  /** What could not be read. The rest is still worth showing to someone who was paged. */
  unread: { subject: string; error: string }[];
}

async function readRollout(store: Store, name: string, since: number): Promise<RolloutHistory> {
  const records = store.rollout(name);
  const [{ value: current }, past, gates] = await Promise.all([
    currentRecord(records).read(),
    records.list('past#'),
    records.list('gate#'),
  ]);
  const earlier = past
    .map((value) => parseRecord(recordSchema, value, `A release of "${name}"`))
    .filter(({ id, startedAt, endedAt }) => id !== current?.id && Date.parse(endedAt ?? startedAt) >= since)
    .sort((a, b) => Date.parse(b.startedAt) - Date.parse(a.startedAt));
  return {
    name,
    current,
    releases: current ? [current, ...earlier] : earlier,
    gates: gates
      .map((value) => parseRecord(testSchema, value, `A gate of "${name}"`))
      .filter(({ key, updatedAt }) => key.release ?? Date.parse(updatedAt) >= since)
      .sort((a, b) => Date.parse(a.updatedAt) - Date.parse(b.updatedAt)),
  };
}

export async function readHistory(request: ReportRequest): Promise<History> {
  const { project, environment, sources, since } = request;
  const unread: History['unread'] = [];
  const attempt = <T>(subject: string, read: Promise<T>): Promise<T | undefined> =>
    read.catch((error: unknown) => void unread.push({ subject, error: messageOf(error) }));

  async function readSource(source: Source, index: number): Promise<Pick<History, 'series' | 'rollouts'>> {
    const { region } = source;
    const store = await attempt(region ? `The region ${region}` : 'The deployment', source.open());
    if (!store) return { series: [], rollouts: [] };
    const series = project.canaries.map(async (canary) => {
      const subject = `The runs of ${canary.name}${region ? ` in ${region}` : ''}`;
      const runs: Run[] | undefined = await attempt(subject, store.runsSince(canary.name, since));
      return runs ? splitIntoSeries({ canary, region, store }, runs) : [];
    });
    const rollouts = Object.keys(index === 0 ? environment.rollouts : {}).map(
      async (name) => (await attempt(`The rollout ${name}`, readRollout(store, name, since))) ?? [],
    );
    return { series: (await Promise.all(series)).flat(), rollouts: (await Promise.all(rollouts)).flat() };
  }

  const parts = await Promise.all(sources.map(readSource));
  return {
    ...request,
    series: parts.flatMap(({ series }) => series),
    rollouts: parts.flatMap(({ rollouts }) => rollouts),
    unread,
  };
}
