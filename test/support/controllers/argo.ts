// Argo Rollouts' rules for an AnalysisRun, driven by an AnalysisTemplate.
import { runInNewContext } from 'node:vm';
import { goSeconds, metricData, post } from './wire.js';

const WORST_FIRST = ['Failed', 'Error', 'Inconclusive'];
const ERROR_RETRY_SECONDS = 10;

/** The conditions keep to what expr and JavaScript read alike. Times are in seconds. */
export function judge({ successCondition, failureCondition }, result, now) {
  const scope = { result, len: (list) => list.length, now: () => now, duration: goSeconds };
  const [success, failure] = [successCondition, failureCondition].map(
    (text) => text && runInNewContext(text, scope),
  );
  if (failure) return 'Failed';
  if (success) return 'Successful';
  if (!successCondition) return 'Successful';
  return failureCondition ? 'Inconclusive' : 'Failed';
}

/** A metric's result after these measurements, or nothing while it goes on. */
export function assess(metric, phases) {
  const { failureLimit = 0, inconclusiveLimit = 0, consecutiveSuccessLimit: streak, interval } = metric;
  const total = (phase) => phases.filter((each) => each === phase).length;
  const endsWith = (phase, count) =>
    phases.length >= count && phases.slice(-count).every((each) => each === phase);
  if (total('Failed') > failureLimit) return 'Failed';
  if (total('Inconclusive') > inconclusiveLimit) return 'Inconclusive';
  if (endsWith('Error', 5)) return 'Error';
  if (streak && endsWith('Successful', streak)) return 'Successful';
  const count = metric.count ?? (interval ? Infinity : 1);
  if (phases.length - total('Error') < count) return undefined;
  return streak ? 'Inconclusive' : 'Successful';
}

export function resolveMetrics({ spec }, given, secrets) {
  const valueOf = ({ name, valueFrom }) =>
    valueFrom ? secrets[valueFrom.secretKeyRef.name][valueFrom.secretKeyRef.key] : given[name];
  const args = Object.fromEntries(spec.args.map((arg) => [`args.${arg.name}`, valueOf(arg)]));
  const text = JSON.stringify(spec.metrics).replace(/\{\{(.*?)\}\}/g, (_, name) => {
    if (args[name] === undefined) throw new Error(`Argo cannot resolve {{${name}}}`);
    return JSON.stringify(args[name]).slice(1, -1);
  });
  return JSON.parse(text);
}

async function measure(metric, aws) {
  const { web, cloudWatch } = metric.provider;
  const now = aws.clock.now() / 1000;
  if (cloudWatch)
    return judge(metric, metricData(aws, cloudWatch.metricDataQueries, goSeconds(cloudWatch.interval)), now);
  const headers = Object.fromEntries(web.headers.map(({ key, value }) => [key, value]));
  const reply = await post(web.url, web.jsonBody, headers);
  if (!reply || reply.status < 200 || reply.status > 299) return 'Error';
  let result;
  try {
    result = JSON.parse(reply.text);
  } catch {
    // Argo does not evaluate the conditions then.
    return 'Successful';
  }
  return judge(metric, result, now);
}

/** Runs an analysis for at most `seconds`, in ticks of ten. `tick(elapsed)` lets the world move on. */
export async function runAnalysis(metrics, { aws, tick, seconds = 3600 }) {
  const runs = metrics.map((metric) => ({ metric, phases: [], due: goSeconds(metric.initialDelay ?? '0s') }));
  const report = (phase) => ({
    phase,
    of: Object.fromEntries(runs.map(({ metric, phases }) => [metric.name, phases])),
  });
  for (let elapsed = 0; elapsed < seconds; elapsed += 10) {
    for (const run of runs.filter(({ result, due }) => !result && due <= elapsed)) {
      const phase = await measure(run.metric, aws);
      run.phases.push(phase);
      run.result = assess(run.metric, run.phases);
      run.due = elapsed + (phase === 'Error' ? ERROR_RETRY_SECONDS : goSeconds(run.metric.interval));
    }
    const worst = WORST_FIRST.find((phase) => runs.some(({ result }) => result === phase));
    if (worst || runs.every(({ result }) => result)) return report(worst ?? 'Successful');
    await tick(elapsed + 10);
  }
  return report('Running');
}
