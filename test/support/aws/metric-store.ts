import { refuseIf } from './errors.js';

const HOUR_MS = 3_600_000;
const UNITS =
  /^((Micro|Milli)?[sS]econds|(Kilo|Mega|Giga|Tera)?([bB]ytes|[bB]its)(\/Second)?|Percent|Count(\/Second)?|None)$/;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const STATISTICS = {
  Sum: sum,
  Average: (values) => sum(values) / values.length,
  Minimum: (values) => Math.min(...values),
  Maximum: (values) => Math.max(...values),
  SampleCount: (values) => values.length,
};

function statistic(name, values) {
  if (STATISTICS[name]) return STATISTICS[name](values);
  if (!/^p[\d.]+$/.test(name)) throw new Error(`No stand-in for the statistic ${name}`);
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil((name.slice(1) / 100) * values.length) - 1)];
}

const invalidIf = (condition, message) => refuseIf(condition, 'InvalidParameterValue', message);
const isText = (text, max) =>
  typeof text === 'string' && /^[ -~]+$/.test(text) && text.trim() && text.length <= max;
const toObject = (dimensions = []) => Object.fromEntries(dimensions.map(({ Name, Value }) => [Name, Value]));
const identity = (namespace, name, dimensions) =>
  JSON.stringify([namespace, name, Object.entries(dimensions).sort()]);

function check({ MetricName, Dimensions = [], Value, Values, Unit = 'None', StorageResolution = 60 }, ageMs) {
  invalidIf(!isText(MetricName, 255), `The metric name ${MetricName} is not valid.`);
  invalidIf(Dimensions.length > 30, 'A metric has at most 30 dimensions.');
  for (const { Name, Value: text } of Dimensions) {
    invalidIf(!isText(Name, 255) || Name.startsWith(':'), `The dimension name ${Name} is not valid.`);
    invalidIf(!isText(text, 1024), `The value of the dimension ${Name} must be ASCII, and not blank.`);
  }
  invalidIf((Value === undefined) === (Values === undefined), 'Give either Value or Values.');
  invalidIf(Values?.length > 150, 'A datum has at most 150 values.');
  invalidIf(!(Values ?? [Value]).every(Number.isFinite), 'NaN and Infinity are not supported.');
  invalidIf(!UNITS.test(Unit), `The unit ${Unit} is not valid.`);
  invalidIf(![1, 60].includes(StorageResolution), 'StorageResolution must be 1 or 60.');
  invalidIf(!(ageMs <= 14 * 24 * HOUR_MS && ageMs >= -2 * HOUR_MS), 'The timestamp is out of range.');
}

export function createMetricStore(clock) {
  const points = [];

  /** Takes PutMetricData's input as it is on the wire, with times in seconds. */
  function put({ Namespace: namespace, MetricData = [] }, via = 'api') {
    invalidIf(!isText(namespace, 255) || namespace.startsWith(':'), 'The namespace is not valid.');
    invalidIf(via !== 'aws' && namespace.startsWith('AWS/'), 'Namespaces that begin with AWS/ are reserved.');
    refuseIf(MetricData.length === 0, 'MissingParameter', 'MetricData is required.');
    invalidIf(MetricData.length > 1000, 'MetricData holds at most 1000 data.');
    const timeOf = ({ Timestamp }) => (Timestamp === undefined ? clock.now() : Timestamp * 1000);
    for (const datum of MetricData) check(datum, clock.now() - timeOf(datum));
    for (const datum of MetricData) {
      const [name, dimensions] = [datum.MetricName, toObject(datum.Dimensions)];
      const resolutionMs = (datum.StorageResolution ?? 60) * 1000;
      const at = Math.floor(timeOf(datum) / resolutionMs) * resolutionMs;
      const point = { id: identity(namespace, name, dimensions), namespace, name, dimensions, at, via };
      for (const [i, value] of (datum.Values ?? [datum.Value]).entries()) {
        for (let n = 0; n < (datum.Counts?.[i] ?? 1); n++)
          points.push({ ...point, unit: datum.Unit ?? 'None', value });
      }
    }
  }

  /** One value for each of `count` periods from `startMs`; undefined where there are no data. */
  function series({ Metric, Period, Stat, Unit }, startMs, count) {
    const id = identity(Metric.Namespace, Metric.MetricName, toObject(Metric.Dimensions));
    const periods = Array.from({ length: count }, () => []);
    for (const point of points) {
      if (point.id !== id || (Unit && Unit !== point.unit)) continue;
      periods[Math.floor((point.at - startMs) / (Period * 1000))]?.push(point.value);
    }
    return periods.map((values) => (values.length > 0 ? statistic(Stat, values) : undefined));
  }

  /** The values of the metric with exactly these dimensions, in the order in which they came. */
  const values = (namespace, name, dimensions) =>
    points.filter(({ id }) => id === identity(namespace, name, dimensions)).map(({ value }) => value);

  return { points, put, series, values };
}
