import { expect, test } from 'vitest';
import { argoRollout, flaggerCanary } from '../../support/kubernetes/objects.js';
import { serveFixture } from '../../support/kubernetes/open.js';

const read = async (fixture) => (await serveFixture(fixture)).read();

test.each([
  [{}, '6cb88c6bcf'],
  [{ canary: {} }, '6cb88c6bcf'],
  [{ stableRS: undefined }, undefined],
  [{ stableRS: '6cb88c6bcf' }, undefined],
  [{ abort: true }, undefined],
  [{ promoteFull: true }, undefined],
])('Argo with %o names the deployment %s', async (status, deployment) => {
  expect((await read(argoRollout(status))).deployment).toBe(deployment);
});

test('Argo never aborts a revision that arrives between the read and the patch', async () => {
  const { api, rollBack } = await serveFixture(argoRollout());
  api.beforeNextWrite = () => api.edit({ status: { currentPodHash: 'newer' } });
  await expect(rollBack('6cb88c6bcf')).rejects.toThrow('409');
  await rollBack('6cb88c6bcf');
  expect(api.written).toEqual([]);
});

test('Flagger names a deployment only while it would call its rollback webhook', async () => {
  const { api, read, router } = await serveFixture(flaggerCanary());
  expect(router.rollBack).toBeUndefined();
  const first = await read();
  expect(first).toEqual({
    deployment: expect.any(String),
    share: 20,
    caveats: [expect.stringContaining('next calls its rollback webhook')],
  });
  for (const phase of [
    'Initialized',
    'Waiting',
    'WaitingPromotion',
    'Promoting',
    'Finalising',
    'Succeeded',
    'Failed',
  ]) {
    api.edit({ status: { phase } });
    expect((await read()).deployment, phase).toBe(
      phase === 'WaitingPromotion' ? first.deployment : undefined,
    );
  }
  api.edit({ status: { phase: 'Progressing', trackedConfigs: { 'configmap/web': 'b' } } });
  expect([first.deployment, undefined]).not.toContain((await read()).deployment);
});

test('Flagger says so when the Canary has no rollback webhook', async () => {
  expect((await read(flaggerCanary({}, []))).caveats).toEqual([
    expect.stringContaining('will not hear of an abort'),
  ]);
});

test('Argo is patched directly where its CRD has no status subresource', async () => {
  const { api, rollBack } = await serveFixture(argoRollout());
  api.hasStatusSubresource = false;
  await rollBack('6cb88c6bcf');
  expect(api.calls.slice(1)).toEqual([
    { verb: 'patch', resource: 'rollouts/status', status: 404 },
    { verb: 'patch', resource: 'rollouts', status: 200 },
  ]);
  expect(api.object.status).toEqual({ ...argoRollout().object.status, abort: true });
});
