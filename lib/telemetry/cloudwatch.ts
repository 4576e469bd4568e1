import { CloudWatchClient, PutMetricDataCommand } from '@aws-sdk/client-cloudwatch';
import { clientOptions } from '../aws/client-options.js';
import { withTimeout } from '../journey/clock.js';
import { messageOf } from '../journey/failure.js';
import { type Datum, dimensionsOf } from './metrics.js';

const PUT_MS = 4000;

export interface MetricOutput {
  /** Writes a line to the function's log exactly as it is. */
  writeLine(line: string): void;
  warn(text: string): void;
}

/** One event for each series, since an event holds one value for each dimension. */
function embeddedEvents(namespace: string, data: Datum[], time: number): object[] {
  const bySeries = new Map<string, Datum[]>();
  for (const datum of data) {
    const key = JSON.stringify(dimensionsOf(datum.series));
    bySeries.set(key, [...(bySeries.get(key) ?? []), datum]);
  }
  return [...bySeries].map(([key, group]) => {
    const dimensions = JSON.parse(key) as Record<string, string>;
    const Metrics = group.map(({ metric }) => ({ Name: metric.name, Unit: metric.unit }));
    return {
      _aws: {
        Timestamp: time,
        CloudWatchMetrics: [{ Namespace: namespace, Dimensions: [Object.keys(dimensions)], Metrics }],
      },
      ...dimensions,
      ...Object.fromEntries(group.map(({ metric, value }) => [metric.name, value])),
    };
  });
}

/** Sends a run's metrics in one call or, if that fails, through the log in the embedded metric format. */
export function cloudWatchSink(
  namespace: string,
  output: MetricOutput,
): (data: Datum[], time: number) => Promise<void> {
  const client = new CloudWatchClient(clientOptions());
  return async (data, time) => {
    const MetricData = data.map(({ metric, series, value }) => ({
      MetricName: metric.name,
      Unit: metric.unit,
      Value: value,
      Timestamp: new Date(time),
      Dimensions: Object.entries(dimensionsOf(series)).map(([Name, Value]) => ({ Name, Value })),
    }));
    try {
      const command = new PutMetricDataCommand({ Namespace: namespace, MetricData });
      await withTimeout('CloudWatch', PUT_MS, (abortSignal) => client.send(command, { abortSignal }));
    } catch (error) {
      output.warn(`PutMetricData failed, so the metrics go through the log: ${messageOf(error)}`);
      for (const event of embeddedEvents(namespace, data, time)) output.writeLine(JSON.stringify(event));
    }
  };
}
