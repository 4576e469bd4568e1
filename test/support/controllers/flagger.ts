// Flagger's rules for a progressive canary, driven by a Canary and its MetricTemplates.
import { goSeconds, metricData, post } from './wire.js';

/** Runs one release for at most `ticks`. `tick(elapsed)` lets the world move on. */
export async function runFlagger(resources, { aws, checksum, setWeight, tick, ticks = 40 }) {
  const { metadata, spec } = resources.find(({ kind }) => kind === 'Canary');
  const { webhooks, metrics, threshold, stepWeight, maxWeight, interval } = spec.analysis;
  const status = { phase: 'Progressing', weights: [], failedChecks: 0 };
  let weight = 0;

  async function call(type) {
    const accepted = [];
    for (const hook of webhooks.filter((each) => each.type === type)) {
      const body = {
        name: metadata.name,
        namespace: 'default',
        phase: status.phase,
        checksum,
        metadata: hook.metadata,
      };
      accepted.push([200, 201, 202].includes((await post(hook.url, body))?.status));
    }
    return accepted;
  }
  const confirms = async (type) => (await call(type)).every(Boolean);

  function isMet({ templateRef, interval, thresholdRange }) {
    const { query } = resources.find(
      (each) => each.kind === 'MetricTemplate' && each.metadata.name === templateRef.name,
    ).spec;
    return metricData(aws, JSON.parse(query), 10 * goSeconds(interval))[0].Values[0] >= thresholdRange.min;
  }

  async function advance() {
    if ((await call('rollback')).some(Boolean) || status.failedChecks >= threshold) return 'Failed';
    const isHealthy =
      weight === 0 ? await confirms('pre-rollout') : (await confirms('rollout')) && metrics.every(isMet);
    if (!isHealthy) return void status.failedChecks++;
    if (status.phase === 'Progressing' && !(await confirms('confirm-traffic-increase'))) return undefined;
    if (weight >= maxWeight) return (await confirms('confirm-promotion')) ? 'Succeeded' : 'WaitingPromotion';
    weight += stepWeight;
    status.weights.push(weight);
    setWeight(weight);
    return undefined;
  }

  for (let count = 1; count <= ticks; count++) {
    status.phase = (await advance()) ?? status.phase;
    if (['Succeeded', 'Failed'].includes(status.phase)) {
      setWeight(0);
      await call('post-rollout');
      break;
    }
    await tick(count * goSeconds(interval));
  }
  return status;
}
