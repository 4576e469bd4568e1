import { Annotations, Stack } from 'aws-cdk-lib';
import { CfnDashboard } from 'aws-cdk-lib/aws-cloudwatch';
import { Construct } from 'constructs';
import { type CanaryPlan, stepNames } from '../journey/plan.js';
import type { Environment } from '../project/config.js';
import { graphs, summaries, WIDTH } from './dashboard-widgets.js';
import { deploymentName } from './names.js';
import { probesCandidate } from './rollouts.js';
import { literalJson } from './template-text.js';

const MAX_METRICS = 2500;
const MAX_ALARMS_PER_WIDGET = 100;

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
  /** ARNs. */
  alarms: string[];
}

export class Dashboard extends Construct {
  readonly url: string;

  constructor(scope: Construct, id: string, { environment, canaries, alarms }: Props) {
    super(scope, id);
    const { region } = Stack.of(this);
    const draw = (stepsOf: (canary: CanaryPlan) => string[]) =>
      canaries.flatMap((canary) => [
        ...graphs(environment, canary, stepsOf(canary)),
        ...summaries(environment, canary),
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
      ...alarmWidgets(alarms).map((widget) => JSON.stringify(widget)),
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
