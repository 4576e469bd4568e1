import { z } from 'zod';
import { askBeforeIncrease, askGate, endRelease, watchRelease } from '../rollout/gate/inquiry.js';
import type { TestKey } from '../rollout/gate/test-record.js';
import type { GateAnswer } from '../rollout/gate/verdict.js';
import type { Watcher } from '../rollout/rollout.js';
import type { RouteName } from './paths.js';
import { Refusal, type Reply } from './reply.js';

export interface Subject {
  rollout: Watcher;
  /** Has the pairs of a test run elsewhere, and does not wait for them. */
  startWorker: (key: TestKey) => Promise<void>;
}

type Route = (body: unknown, subject: Subject) => Promise<Reply>;

/** A blank or unresolved value would make every release share one test, and so one pass. */
const labelSchema = z
  .string({ error: ({ input }) => (input === undefined ? 'is missing' : 'must be a string') })
  .max(128, 'is longer than 128 characters')
  .refine((text) => text.trim() !== '', 'is blank: give it a value')
  .refine((text) => !text.includes('{{'), 'holds an unresolved "{{": give its argument a value')
  .refine((text) => !/\p{Cc}/u.test(text), 'holds a control character: remove it');

/** Flagger writes all but the metadata itself. Were a field that it adds one day refused, no rollback would work. */
const hookSchema = z.object({
  checksum: labelSchema,
  phase: z.string(),
  metadata: z.strictObject({ token: z.string() }).optional(),
});

function route<T>(schema: z.ZodType<T>, handle: (body: T, subject: Subject) => Promise<Reply>): Route {
  return (body, subject) => {
    const { data, error } = schema.safeParse(body);
    if (!error) return handle(data, subject);
    const faults = error.issues.map(({ path, message }) => `${path.join('.') || 'body'}: ${message}`);
    throw new Refusal(400, `The request is not valid. ${faults.join('; ')}.`);
  };
}

/** Flagger reads only the status. It does not retry a 409, and holds the rollout. */
const confirmation = (body: GateAnswer): Reply => ({ status: body.verdict === 'pass' ? 200 : 409, body });

/** In any other phase, the checksum may still be that of the release before. */
const ANALYSING = ['Progressing', 'WaitingPromotion'];

export const ROUTES: Record<RouteName, Route> = {
  gate: route(
    z.strictObject({ revision: labelSchema, step: labelSchema }),
    async (body, { rollout, startWorker }) => ({
      status: 200,
      body: await askGate(rollout, { ...body, caller: 'argo' }, startWorker),
    }),
  ),

  watch: route(z.strictObject({ revision: labelSchema }), async ({ revision }, { rollout }) => ({
    status: 200,
    body: await watchRelease(rollout, revision, 'argo'),
  })),

  'flagger/confirm-traffic-increase': route(hookSchema, async ({ checksum }, { rollout, startWorker }) =>
    confirmation(await askBeforeIncrease(rollout, checksum, startWorker)),
  ),

  'flagger/confirm-promotion': route(hookSchema, async ({ checksum }, { rollout, startWorker }) =>
    confirmation(
      await askGate(rollout, { revision: checksum, step: 'promotion', caller: 'flagger' }, startWorker),
    ),
  ),

  // This hook is inverted: a 200 rolls the release back.
  'flagger/rollback': route(hookSchema, async ({ checksum, phase }, { rollout }) => {
    const body = ANALYSING.includes(phase)
      ? await watchRelease(rollout, checksum, 'flagger')
      : { aborted: false };
    return { status: body.aborted ? 200 : 409, body };
  }),

  'flagger/post-rollout': route(hookSchema, async ({ checksum }, { rollout }) => {
    await endRelease(rollout, checksum);
    return { status: 200, body: { ended: true } };
  }),
};
