import { ANSWER_SECONDS, pathOf } from '../endpoint/paths.js';
import { toMs } from '../journey/duration.js';
import type { CanaryPlan } from '../journey/plan.js';
import { ampRegionOf } from '../telemetry/config.js';
import { METRICS } from '../telemetry/metrics.js';
import { newestSuccess } from './promql.js';
import { dimensionsFor, everySeconds, freshSeconds, goDuration, type Target } from './target.js';

export type Form = 'inline' | 'background';

const ASK_SECONDS = 10;
const WATCH_SECONDS = 30;
/** For the worker to start, and to report that it ran out of time. */
const SLACK_SECONDS = 120;
const READINGS = 4;

/** Argo has no way to escape its own placeholders. */
export const isArgoSyntax = (text: string): boolean => text.includes('{{');

function web(target: Target, route: 'gate' | 'watch', jsonBody: object): object {
  return {
    web: {
      method: 'POST',
      url: `${target.gateUrl ?? '{{args.gate-url}}'}${pathOf(target.name, route)}`,
      headers: [{ key: 'Authorization', value: 'Bearer {{args.token}}' }],
      timeoutSeconds: ANSWER_SECONDS + 5,
      jsonBody: { revision: '{{args.revision}}', ...jsonBody },
    },
  };
}

export function gateMetric(target: Target): object {
  const count = Math.ceil((toMs(target.config.gate.maxDuration) / 1000 + SLACK_SECONDS) / ASK_SECONDS);
  return {
    name: 'pitbird-gate',
    interval: goDuration(ASK_SECONDS),
    count,
    // Using up the count within every limit is a success, so this must stay below it.
    inconclusiveLimit: count - 1,
    failureLimit: 0,
    consecutiveSuccessLimit: 1,
    successCondition: "result.verdict == 'pass'",
    failureCondition: "result.verdict == 'fail'",
    provider: web(target, 'gate', { step: '{{args.step}}' }),
  };
}

/** Keeps the rollout open, and with it the pinned probes, until the last reading. */
export function watchMetric(target: Target, form: Form): object {
  const seconds = Math.max(
    ...target.canaries.map((canary) => freshSeconds(canary) + (READINGS - 1) * everySeconds(canary)),
  );
  return {
    name: 'pitbird-watch',
    interval: goDuration(WATCH_SECONDS),
    ...(form === 'inline' && { count: Math.ceil(seconds / WATCH_SECONDS) }),
    failureLimit: 0,
    successCondition: 'result.aborted == false',
    provider: web(target, 'watch', {}),
  };
}

/** One flaky run fails nothing. Limits count over a whole analysis, so the longer form allows more. */
const LIMITS = {
  inline: { count: READINGS, failureLimit: 1, inconclusiveLimit: 1, consecutiveSuccessLimit: 2 },
  background: { failureLimit: 2, inconclusiveLimit: 2 },
};

function fromCloudWatch(target: Target, canary: CanaryPlan, step?: string): object {
  const fresh = goDuration(freshSeconds(canary));
  // Points come newest first. With none, or a stale one, both conditions are false: inconclusive.
  const isFresh = `len(result) > 0 && len(result[0].Values) > 0 && now() - result[0].Timestamps[0] < duration('${fresh}')`;
  const metric = {
    namespace: target.namespace,
    metricName: METRICS.success.name,
    dimensions: dimensionsFor(target, canary, step).map(([name, value]) => ({ name, value })),
  };
  return {
    successCondition: `${isFresh} && result[0].Values[0] >= 100`,
    failureCondition: `${isFresh} && result[0].Values[0] < 100`,
    provider: {
      cloudWatch: {
        interval: fresh,
        metricDataQueries: [
          { id: 'success', metricStat: { metric, period: 60, stat: METRICS.success.statistic } },
        ],
      },
    },
  };
}

function fromPrometheus(address: string, query: string): object {
  const region = ampRegionOf(address);
  return {
    // With no value or with NaN, both are false: inconclusive.
    successCondition: 'len(result) == 1 && result[0] >= 100',
    failureCondition: 'len(result) == 1 && result[0] < 100',
    provider: { prometheus: { address, query, ...(region && { authentication: { sigv4: { region } } }) } },
  };
}

function successMetric(target: Target, form: Form, canary: CanaryPlan, name: string, step?: string): object {
  return {
    name,
    // From then on, a fresh point cannot be one of an earlier release.
    initialDelay: goDuration(freshSeconds(canary)),
    interval: goDuration(everySeconds(canary)),
    ...LIMITS[form],
    ...(target.prometheus
      ? fromPrometheus(target.prometheus, newestSuccess(target, canary, step))
      : fromCloudWatch(target, canary, step)),
  };
}

/** The whole run, then each step, so that Argo's status names the one that broke. */
export function successMetrics(target: Target, form: Form): object[] {
  return target.canaries.flatMap((canary) => [
    successMetric(target, form, canary, `${canary.name}.run`),
    ...canary.steps.flatMap(({ name: step }, index) => {
      const name = `${canary.name}.${index + 1}-${step.replace(/[^A-Za-z0-9]+/g, '-').slice(0, 40)}`;
      return isArgoSyntax(step) ? [] : [successMetric(target, form, canary, name, step)];
    }),
  ]);
}
