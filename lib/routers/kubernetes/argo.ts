import { z } from 'zod';
import type { ControllerRouter, RouterState } from '../../rollout/router.js';
import { shareOf } from '../weights.js';
import { namespacedFields } from './config.js';
import { kubernetesRouter } from './kind.js';
import { check, type KubernetesObject } from './object.js';
import { NotFound } from './request.js';

const ABORT = { status: { abort: true } };

const statusSchema = z.object({
  currentPodHash: z.string().optional(),
  stableRS: z.string().optional(),
  abort: z.boolean().optional(),
  promoteFull: z.boolean().optional(),
  canary: z
    .object({
      weights: z
        .object({ canary: z.object({ weight: z.number() }), stable: z.object({ weight: z.number() }) })
        .optional(),
    })
    .optional(),
});

function stateOf(object: KubernetesObject, title: string): RouterState {
  const { currentPodHash, stableRS, abort, promoteFull, canary } = check(
    statusSchema,
    object.status ?? {},
    title,
  );
  const caveats = [
    'Argo Rollouts moves users back once enough stable pods are ready. The Rollout keeps the new pod template until you revert it.',
  ];
  // A first deploy has no stable to go back to, and Argo clears the flag of a promoted release.
  if (!currentPodHash || !stableRS || currentPodHash === stableRS || abort || promoteFull) return { caveats };
  const weights = canary?.weights && {
    stable: canary.weights.stable.weight,
    candidate: canary.weights.canary.weight,
  };
  return { deployment: currentPodHash, share: weights && shareOf(weights), caveats };
}

export const argo = kubernetesRouter(
  z.strictObject({ type: z.literal('argo'), ...namespacedFields }),
  {
    resource: { kind: 'Rollout', group: 'argoproj.io', versions: ['v1alpha1'], plural: 'rollouts' },
    grants: [{ verbs: ['get', 'patch'] }, { subresource: 'status', verbs: ['patch'] }],
  },
  (client): ControllerRouter => ({
    read: async (signal) => stateOf(await client.get(signal), client.title),
    async rollBack(deployment, signal) {
      const object = await client.get(signal);
      if (stateOf(object, client.title).deployment !== deployment) return;
      await client.patch(object, '/status', ABORT, signal).catch((error: unknown) => {
        // An old CRD has no status subresource.
        if (error instanceof NotFound) return client.patch(object, '', ABORT, signal);
        throw error;
      });
    },
  }),
);
