import { parse, parseAllDocuments } from 'yaml';

/** The resources in printed YAML, read as Kubernetes would. */
export const resourcesIn = (yaml) =>
  parseAllDocuments(yaml, { version: '1.1' }).map((document) => {
    if (document.errors.length > 0) throw document.errors[0];
    return document.toJS();
  });

/** The Rollout strategies that the Argo manifests give as comments. */
export const strategiesIn = (yaml) =>
  [...yaml.matchAll(/^# {3}strategy:\n(?:# {4}.*\n)+/gm)].map(
    ([text]) => parse(text.replace(/^#/gm, '')).strategy,
  );

export function goSeconds(duration) {
  const [, count, unit] = /^(\d+)([smh])$/.exec(duration);
  return count * { s: 1, m: 60, h: 3600 }[unit];
}

const capitalize = (value) => {
  if (Array.isArray(value)) return value.map(capitalize);
  if (typeof value !== 'object') return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key[0].toUpperCase() + key.slice(1), capitalize(item)]),
  );
};

/** GetMetricData on the stand-in as both controllers call it: a window that ends now, and no ScanBy. */
export function metricData({ cloudwatch, clock }, queries, windowSeconds) {
  const EndTime = clock.now() / 1000;
  const input = { MetricDataQueries: capitalize(queries), StartTime: EndTime - windowSeconds, EndTime };
  return cloudwatch.operations.GetMetricData.run(input).MetricDataResults;
}

/** Gives nothing where the server cannot be reached. */
export async function post(url, body, headers) {
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify(body) }).catch(
    () => undefined,
  );
  return response && { status: response.status, text: await response.text() };
}
