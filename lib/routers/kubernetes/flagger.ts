import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { ControllerRouter } from '../../rollout/router.js';
import { namespacedFields } from './config.js';
import { objectsAt } from './fields.js';
import { kubernetesRouter } from './kind.js';
import { check } from './object.js';

/** The phases in which Flagger calls its rollback webhooks. */
const CAN_ROLL_BACK = ['Progressing', 'WaitingPromotion'];

const statusSchema = z.object({
  phase: z.string().default(''),
  canaryWeight: z.number().default(0),
  lastAppliedSpec: z.string().default(''),
  trackedConfigs: z.record(z.string(), z.string()).nullish(),
});

export const flagger = kubernetesRouter(
  z.strictObject({ type: z.literal('flagger'), ...namespacedFields }),
  {
    resource: { kind: 'Canary', group: 'flagger.app', versions: ['v1beta1'], plural: 'canaries' },
    grants: [{ verbs: ['get'] }],
  },
  (client): ControllerRouter => ({
    async read(signal) {
      const object = await client.get(signal);
      const status = check(statusSchema, object.status ?? {}, client.title);
      const asks = objectsAt(object, 'spec.analysis.webhooks').some(({ type }) => type === 'rollback');
      const caveats = [
        asks
          ? 'Flagger rolls back when it next calls its rollback webhook on the gate function: within one analysis interval, once both workloads are ready.'
          : `${client.title} has no rollback webhook, so Flagger will not hear of an abort: add what "pitbird manifests flagger" prints.`,
      ];
      if (!CAN_ROLL_BACK.includes(status.phase)) return { caveats };
      // A changed ConfigMap or Secret is a new release of the same spec.
      const revision = JSON.stringify([
        status.lastAppliedSpec,
        Object.entries(status.trackedConfigs ?? {}).sort(),
      ]);
      const deployment = createHash('sha256').update(revision).digest('hex').slice(0, 10);
      return { deployment, share: status.canaryWeight, caveats };
    },
  }),
);
