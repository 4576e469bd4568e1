import { runActions } from './alarm-actions.js';
import { ruleHolds } from './alarm-rule.js';
import { decideState, EXTRA_PERIODS } from './alarm-state.js';
import { refuseIf } from './errors.js';
import { seriesOf } from './metric-math.js';

const COMPARISONS = {
  LessThanThreshold: (value, threshold) => value < threshold,
  LessThanOrEqualToThreshold: (value, threshold) => value <= threshold,
  GreaterThanThreshold: (value, threshold) => value > threshold,
  GreaterThanOrEqualToThreshold: (value, threshold) => value >= threshold,
};

function queriesOf({
  Metrics,
  Namespace,
  MetricName,
  Dimensions,
  Period,
  Statistic,
  ExtendedStatistic,
  Unit,
}) {
  const Metric = { Namespace, MetricName, Dimensions };
  return (
    Metrics ?? [{ Id: 'm1', MetricStat: { Metric, Period, Stat: Statistic ?? ExtendedStatistic, Unit } }]
  );
}
const periodsOf = (alarm) => queriesOf(alarm).flatMap(({ MetricStat }) => MetricStat?.Period ?? []);
const resultsOf = (alarm) => queriesOf(alarm).filter(({ ReturnData }) => ReturnData !== false);

function check(alarm) {
  const invalidIf = (condition, message) =>
    refuseIf(condition, 'ValidationError', `${alarm.AlarmName}: ${message}`);
  const [period, ...others] = periodsOf(alarm);
  invalidIf(!alarm.AlarmName || alarm.AlarmName.length > 255, 'the name must have 1 to 255 characters');
  invalidIf(alarm.AlarmDescription?.length > 1024, 'the description is too long');
  invalidIf(![10, 20, 30].includes(period) && period % 60 !== 0, 'the period is not valid');
  invalidIf(
    others.some((other) => other !== period),
    'the periods must be equal',
  );
  invalidIf(others.length >= 10, 'an alarm has at most 10 metrics');
  invalidIf(resultsOf(alarm).length !== 1, 'exactly one query must return data');
  invalidIf(period * alarm.EvaluationPeriods > (period >= 3600 ? 7 : 1) * 86_400, 'the window is too long');
  invalidIf(alarm.DatapointsToAlarm > alarm.EvaluationPeriods, 'M is more than N');
  invalidIf(alarm.AlarmActions?.length > 5 || alarm.OKActions?.length > 5, 'a state has at most 5 actions');
}

export function createAlarms(region, store) {
  const { arn, clock } = region;
  const [alarms, warmUps] = [new Map(), new Map()];

  /** Takes PutMetricAlarm's input. An update keeps the state. */
  function putAlarm(definition) {
    if (definition.AlarmRule) ruleHolds(definition.AlarmRule, alarms);
    else check(definition);
    const { AlarmName, WarmUpConfiguration } = definition;
    const now = new Date(clock.now());
    const {
      StateValue = 'INSUFFICIENT_DATA',
      StateReason = 'Unchecked: Initial alarm creation',
      StateUpdatedTimestamp = now,
    } = alarms.get(AlarmName) ?? {};
    const state = {
      StateValue,
      StateReason,
      StateUpdatedTimestamp,
      StateTransitionedTimestamp: StateUpdatedTimestamp,
    };
    if (WarmUpConfiguration && !alarms.has(AlarmName)) {
      warmUps.set(AlarmName, clock.now() + WarmUpConfiguration.WarmUpPeriodDurationInMinutes * 60_000);
    }
    alarms.set(AlarmName, {
      ActionsEnabled: true,
      ...definition,
      ...state,
      AlarmArn: arn('cloudwatch', `alarm:${AlarmName}`),
    });
  }

  /** Actions run only when the state changes. */
  function setAlarmState(name, StateValue, { reason = 'Set by a test', at = clock.now() } = {}) {
    const before = alarms.get(name);
    refuseIf(!before, 'ResourceNotFound', `There is no alarm named ${name}`, 404);
    if (before.StateValue === StateValue) return;
    const times = { StateUpdatedTimestamp: new Date(at), StateTransitionedTimestamp: new Date(at) };
    alarms.set(name, { ...before, StateValue, StateReason: reason, ...times });
    runActions(region, alarms.get(name), before);
  }

  function isWarmingUp({ AlarmName, EvaluationPeriods, WarmUpConfiguration }, points) {
    if (!(clock.now() < warmUps.get(AlarmName))) return false;
    const filled = points.filter((point) => point !== undefined).length >= EvaluationPeriods;
    if (!filled || WarmUpConfiguration.OnlyStartEvaluatingAfterWarmUpPeriodEnds) return true;
    warmUps.delete(AlarmName);
    return false;
  }

  function evaluate(alarm) {
    if (alarm.AlarmRule)
      return setAlarmState(alarm.AlarmName, ruleHolds(alarm.AlarmRule, alarms) ? 'ALARM' : 'OK', {
        reason: 'Its parts changed',
      });
    const { EvaluationPeriods: n, DatapointsToAlarm: m = n, TreatMissingData: treatMissingData } = alarm;
    const periodMs = periodsOf(alarm)[0] * 1000;
    const cadenceMs = periodMs < 60_000 ? 10_000 : 60_000;
    const count = n + EXTRA_PERIODS;
    const startMs = Math.floor(clock.now() / cadenceMs) * cadenceMs - count * periodMs;
    const values = seriesOf(store, queriesOf(alarm), resultsOf(alarm)[0].Id, startMs, count);
    const breaches = COMPARISONS[alarm.ComparisonOperator];
    const points = values.map((value) =>
      value === undefined ? undefined : breaches(value, alarm.Threshold),
    );
    if (isWarmingUp(alarm, points)) return;
    const state = decideState(points, { m, n, treatMissingData });
    const reason = `Threshold ${alarm.Threshold}, datapoints [${values.map((value) => value ?? '-').join(', ')}]`;
    if (state) setAlarmState(alarm.AlarmName, state, { reason });
  }

  return { alarms, putAlarm, setAlarmState, evaluateAlarms: () => [...alarms.values()].forEach(evaluate) };
}
