import { Annotations, Stack } from 'aws-cdk-lib';
import { type CfnAlarm, CfnDashboard } from 'aws-cdk-lib/aws-cloudwatch';
import { Construct } from 'constructs';
import { toMs } from '../journey/duration.js';
import { type CanaryPlan, stepNames } from '../journey/plan.js';
import type { Environment } from '../project/config.js';
import {
  dimensionsOf,
  type MetricDefinition,
  METRICS,
  namespaceOf,
  outcomeMetric,
  type Series,
} from '../telemetry/metrics.js';
import { deploymentName } from './names.js';
import { probesCandidate } from './rollouts.js';
import { literalJson } from './template-text.js';

const WIDTH = 24;
const MAX_METRICS = 2500;
const MAX_ALARMS_PER_WIDGET = 100;

/** CloudWatch expands `${...}` in a label, and has no escape for it. */
const labelOf = (step: string): string => step.replaceAll('${', '$\u200b{');

/** A canary's two graphs, side by side, for the front door or for one arm. */
function graphs(environment: Environment, canary: CanaryPlan, steps: string[], arm?: Series['arm']) {
  const line = (metric: MetricDefinition, label: string, step?: string) => [
    namespaceOf(environment),
    metric.name,
    ...Object.entries(dimensionsOf({ canary: canary.name, step, arm })).flat(),
    { label, stat: metric.statistic },
  ];
  const graph = (metric: MetricDefinition, more: unknown[], thresholds: object[], max?: number) => ({
    type: 'metric',
    width: WIDTH / 2,
    height: 6,
    properties: {
      title: `${canary.name}${arm ? ` (${arm})` : ''}: ${metric.name}`,
      view: 'timeSeries',
      region: null,
      period: toMs(canary.every) / 1000,
      metrics: [
        line(metric, 'Whole run'),
        ...more,
        ...steps.map((step) => line(metric, labelOf(step), step)),
      ],
      yAxis: { left: { min: 0, max, label: metric.unit, showUnits: false } },
      annotations: { horizontal: thresholds },
    },
  });

  const { failing, latency } = canary.alarms;
  const often = `${failing.failures} of ${failing.outOf} runs`;
  const outcome = outcomeMetric(canary);
  const rescued = outcome === METRICS.success ? [] : [line(outcome, 'Whole run, with retries')];
  const slow = latency && !arm ? [{ value: toMs(latency), label: `Alarm if above in ${often}` }] : [];
  // An annotation stretches the axis, so the timeout is drawn only where there is no nearer limit.
  const limits = slow.length > 0 ? slow : [{ value: toMs(canary.timeout), label: 'Timeout' }];
  return [
    graph(METRICS.success, rescued, [{ value: 100, label: `Alarm if below in ${often}` }], 100),
    graph(METRICS.duration, [], limits),
  ];
}

function alarmWidgets(arns: string[]): object[] {
  return Array.from({ length: Math.ceil(arns.length / MAX_ALARMS_PER_WIDGET) }, (_, page) => {
    const alarms = arns.slice(page * MAX_ALARMS_PER_WIDGET, (page + 1) * MAX_ALARMS_PER_WIDGET);
    const properties = { title: 'Alarms', alarms, sortBy: 'stateUpdatedTimestamp' };
    return { type: 'alarm', width: WIDTH, height: 2 + Math.ceil(alarms.length / 4), properties };
  });
}

interface Props {
  environment: Environment;
  canaries: CanaryPlan[];
  alarms: CfnAlarm[];
}

export class Dashboard extends Construct {
  readonly url: string;

  constructor(scope: Construct, id: string, { environment, canaries, alarms }: Props) {
    super(scope, id);
    const { region } = Stack.of(this);
    const draw = (stepsOf: (canary: CanaryPlan) => string[]) =>
      canaries.flatMap((canary) => [
        ...graphs(environment, canary, stepsOf(canary)),
        ...(probesCandidate(environment, canary)
          ? graphs(environment, canary, stepsOf(canary), 'candidate')
          : []),
      ]);

    let widgets = draw(stepNames);
    const metrics = widgets.reduce((sum, { properties }) => sum + properties.metrics.length, 0);
    if (metrics > MAX_METRICS) {
      Annotations.of(this).addWarningV2(
        'pitbird:dashboard-steps',
        `The dashboard shows whole runs only: with steps it needs ${metrics} metrics, and CloudWatch allows ${MAX_METRICS}.`,
      );
      widgets = draw(() => []);
    }

    // Tokens go in only after users' text is made literal. No text can spell "region":null, as its quotes are escaped.
    const parts = [
      ...alarmWidgets(alarms.map(({ attrArn }) => attrArn)).map((widget) => JSON.stringify(widget)),
      ...widgets.map((widget) => literalJson(widget).replace('"region":null', () => `"region":"${region}"`)),
    ];
    const dashboard = new CfnDashboard(this, 'Resource', {
      // Dashboards are global, unlike everything else here.
      dashboardName: `${deploymentName(environment)}-${region}`,
      dashboardBody: `{"periodOverride":"inherit","widgets":[${parts.join(',')}]}`,
    });
    this.url = `https://console.aws.amazon.com/cloudwatch/home?region=${region}#dashboards:name=${dashboard.ref}`;
  }
}
