import { createAlarms } from './alarms.js';
import { refuseIf } from './errors.js';
import { seriesOf } from './metric-math.js';
import { createMetricStore } from './metric-store.js';
import { jsonProtocol } from './protocols.js';

const MAX_PUT_BYTES = 1024 * 1024;

function getMetricData(store, { MetricDataQueries: queries, StartTime, EndTime, ScanBy }) {
  refuseIf(queries.length > 500, 'ValidationError', 'At most 500 queries.');
  refuseIf(!(StartTime < EndTime), 'ValidationError', 'StartTime must be before EndTime.');
  for (const { Id } of queries)
    refuseIf(!/^[a-z]\w*$/.test(Id), 'ValidationError', `The id ${Id} is not valid.`);
  const MetricDataResults = queries
    .filter(({ ReturnData }) => ReturnData !== false)
    .map((query) => {
      const period = (query.MetricStat ?? queries.find(({ MetricStat }) => MetricStat).MetricStat).Period;
      const start = StartTime - (StartTime % Math.min(period, 60));
      const points = seriesOf(store, queries, query.Id, start * 1000, Math.ceil((EndTime - start) / period))
        .map((value, i) => ({ value, at: start + i * period }))
        .filter(({ value }) => value !== undefined);
      if (ScanBy !== 'TimestampAscending') points.reverse();
      const [Timestamps, Values] = [points.map(({ at }) => at), points.map(({ value }) => value)];
      return { Id: query.Id, Label: query.Label, StatusCode: 'Complete', Timestamps, Values };
    });
  return { MetricDataResults };
}

function describeAlarms(alarms, { AlarmNames, AlarmNamePrefix, StateValue, MaxRecords = 50, NextToken = 0 }) {
  refuseIf(AlarmNames && AlarmNamePrefix, 'ValidationError', 'Give AlarmNames or AlarmNamePrefix, not both.');
  refuseIf(AlarmNames?.length > 100 || MaxRecords > 100, 'ValidationError', 'At most 100 alarms at a time.');
  const found = [...alarms.values()].filter(
    (alarm) =>
      (!AlarmNames?.length || AlarmNames.includes(alarm.AlarmName)) &&
      alarm.AlarmName.startsWith(AlarmNamePrefix ?? '') &&
      (!StateValue || alarm.StateValue === StateValue),
  );
  const end = Number(NextToken) + MaxRecords;
  return {
    MetricAlarms: found.slice(Number(NextToken), end),
    NextToken: end < found.length ? String(end) : undefined,
  };
}

export const cloudwatch = {
  signingName: 'monitoring',
  iamPrefix: 'cloudwatch',
  protocol: jsonProtocol('1.0', { queryCompatible: true }),
  create(region) {
    const metrics = createMetricStore(region.clock);
    const alarms = createAlarms(region, metrics);
    const alarmAccess = (name) => ({ resource: region.arn('cloudwatch', `alarm:${name}`) });
    return {
      metrics,
      ...alarms,
      operations: {
        PutMetricData: {
          access: ({ Namespace }) => ({ resource: '*', context: { 'cloudwatch:namespace': Namespace } }),
          run(input) {
            refuseIf(
              JSON.stringify(input).length > MAX_PUT_BYTES,
              'RequestEntityTooLarge',
              'At most 1 MB.',
              413,
            );
            metrics.put(input);
          },
        },
        GetMetricData: { access: () => ({ resource: '*' }), run: (input) => getMetricData(metrics, input) },
        DescribeAlarms: {
          // Only a request that names its alarms is checked against their ARNs.
          access: ({ AlarmNames }) => (AlarmNames?.length ? AlarmNames.map(alarmAccess) : { resource: '*' }),
          run: (input) => describeAlarms(alarms.alarms, input),
        },
      },
    };
  },
};
