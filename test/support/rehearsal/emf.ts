function parse(line) {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** Only a line that is one bare JSON object counts, so a prefix from Lambda's `console.log` loses the metrics. */
export function ingestEmf(log, metrics) {
  for (const event of log.split('\n').map(parse)) {
    for (const { Namespace, Dimensions, Metrics } of event?._aws?.CloudWatchMetrics ?? []) {
      const MetricData = Dimensions.flatMap((keys) =>
        Metrics.map(({ Name, Unit, StorageResolution }) => ({
          MetricName: Name,
          Unit,
          StorageResolution,
          Dimensions: keys.map((key) => ({ Name: key, Value: event[key] })),
          Values: [event[Name]].flat(),
          Timestamp: event._aws.Timestamp / 1000,
        })),
      );
      metrics.put({ Namespace, MetricData }, 'emf');
    }
  }
}
