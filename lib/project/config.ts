import { z } from 'zod';
import { durationBetween } from '../journey/duration.js';
import { nameSchema, SCHEDULE_OPTIONS } from '../journey/options.js';
import { notificationsSchema } from '../notify/config.js';
import { routerSchema } from '../routers/index.js';
import { windowSchema } from '../schedule/maintenance.js';
import { telemetrySchema } from '../telemetry/config.js';
import { httpUrlSchema, originSchema, pinSchema, regionSchema, secretNameSchema } from './fields.js';

const secretSourceSchema = z.union(
  [
    /** A Parameter Store name or ARN. */
    z.strictObject({ ssm: z.string().min(1) }),
    /** A Secrets Manager name or ARN, and for a JSON secret the key to take. */
    z.strictObject({ secretsManager: z.string().min(1), key: z.string().optional() }),
    /** An environment variable, for an environment that is never deployed. */
    z.strictObject({ env: z.string().min(1) }),
  ],
  // Never quotes the input, which may be the secret itself.
  { error: 'must say where the secret is kept, never its value: use { ssm }, { secretsManager } or { env }' },
);
export type SecretSource = z.infer<typeof secretSourceSchema>;

const certificateSchema = z.union([z.string().includes('-----BEGIN CERTIFICATE-----'), secretNameSchema], {
  error: "must be a certificate's PEM text, or { secret: 'name' }",
});

const tlsSchema = z
  .strictObject({
    /** Certificate authorities to trust besides the public ones. */
    ca: certificateSchema.optional(),
    /** A client certificate, shown to first-party origins only. */
    cert: certificateSchema.optional(),
    key: secretNameSchema.optional(),
  })
  .refine(({ cert, key }) => !cert === !key, 'a client certificate needs both cert and key');

const gateSchema = z.strictObject({
  /** How much more often than stable the candidate may fail: 0.05 is five points. Default 0.05. */
  margin: z.number().min(0.001).max(0.5).default(0.05),
  /** For each canary, in one test. Default 300. */
  maxPairs: z.int().min(1).max(100_000).default(300),
  /** For one test. Default `'30m'`. */
  maxDuration: durationBetween('1s', '6h').default('30m'),
  /** How many pairs run at once, each with its own `run.slot`. Default 1. */
  concurrency: z.int().min(1).max(20).default(1),
  /** A run is too slow when it exceeds stable's by both of these. Default: by half, and by `'50ms'`. */
  latency: z
    .strictObject({
      relative: z.number().min(0).default(0.5),
      absolute: durationBetween('0ms', '5m').default('50ms'),
    })
    .prefault({}),
});
export type GateConfig = z.output<typeof gateSchema>;

const rolloutSchema = z.strictObject({
  /** The canaries that judge this rollout. */
  canaries: z.array(z.string()).min(1),
  /** What sends a request to the new version. */
  candidate: pinSchema.optional(),
  /** What sends a request to the old version. */
  stable: pinSchema.optional(),
  /** A response header that names the version, to prove that the pins reach two. */
  versionHeader: z.string().min(1).optional(),
  /** Whatever holds the weights. Optional where a controller only asks the gate. */
  router: routerSchema.optional(),
  /**
   * When the router's two backends swap roles: whether each pin goes on reaching the same backend, or you point
   * the candidate's pin at whichever is new. Default `'backend'`.
   */
  pinsFollow: z.enum(['backend', 'role']).default('backend'),
  /** Deploys a function through which the lifecycle hooks of a `codedeploy` or `ecs` router ask the gate. */
  lifecycleHook: z.boolean().optional(),
  gate: gateSchema.prefault({}),
  /** What an alarm does when stable fails too. Default `'abort'`. */
  whenBothFail: z.enum(['abort', 'hold']).default('abort'),
  /** How long `rollout start` keeps a rollout open if nobody finishes it. Default `'6h'`. */
  expiresAfter: durationBetween('1m', '30d').default('6h'),
});
export type RolloutConfig = z.output<typeof rolloutSchema>;

const vpcSchema = z.strictObject({
  subnetIds: z
    .array(z.string().regex(/^subnet-[\da-f]+$/, 'is not a subnet id: write it like subnet-0123abcd'))
    .min(1)
    .max(16),
  securityGroupIds: z
    .array(z.string().regex(/^sg-[\da-f]+$/, 'is not a security group id: write it like sg-0123abcd'))
    .min(1)
    .max(5),
});

const retentionSchema = z.strictObject({
  /** Default `'30d'`. */
  runs: durationBetween('1d', '3650d').default('30d'),
  /** Default `'14d'`. */
  evidence: durationBetween('1d', '3650d').default('14d'),
  /** One of the periods that CloudWatch Logs offers. Default `'30d'`. */
  logs: z
    .enum([
      '1d',
      '3d',
      '5d',
      '7d',
      '14d',
      '30d',
      '60d',
      '90d',
      '120d',
      '150d',
      '180d',
      '365d',
      '400d',
      '731d',
    ])
    .default('30d'),
});

export const environmentSchema = z.strictObject({
  /** Default: the account of whoever deploys. */
  account: z
    .string()
    .regex(/^\d{12}$/, 'is not an AWS account: give its 12 digits, as a string')
    .optional(),
  /** Where to deploy. The first is the home region. Default: the region of whoever deploys. */
  regions: z
    .array(regionSchema)
    .min(1)
    .max(10)
    .refine((regions) => new Set(regions).size === regions.length, 'lists a region twice: remove one')
    .optional(),
  /** How many regions must agree on a failure before it pages. Default: most of them. */
  quorum: z.int().min(1).optional(),
  /** A canary of some unrelated site. When it cannot connect either, a failure is put down to the region's network. */
  controlCanary: z.string().optional(),
  /** This environment's changes to canaries, by name. */
  canaries: z
    .record(z.string(), z.strictObject({ enabled: z.boolean().optional(), ...SCHEDULE_OPTIONS }))
    .default({}),
  /** Times at which scheduled runs pause. */
  maintenance: z.array(windowSchema).optional(),
  /** What a path in a step is relative to. Its origin is first-party. */
  baseUrl: httpUrlSchema,
  /** Further first-party origins. */
  origins: z.array(originSchema).default([]),
  vars: z.record(z.string(), z.string()).default({}),
  secrets: z.record(z.string(), secretSourceSchema).default({}),
  tls: tlsSchema.optional(),
  /** Signs first-party requests, so that the service can treat them as synthetic transactions. */
  signing: secretNameSchema.optional(),
  /** The CloudWatch namespace. Default `Pitbird/<project>/<environment>`. */
  namespace: z
    .string()
    .regex(
      /^(?!AWS\/)[\w./#-]{1,255}$/,
      'is not a namespace: use letters, digits and . - _ / #, and do not begin with AWS/',
    )
    .optional(),
  /** For the functions that ask to be in a VPC. Its subnets need a route to AWS's APIs. */
  vpc: vpcSchema.optional(),
  /** Where runs are sent besides CloudWatch. */
  telemetry: telemetrySchema.optional(),
  /** Who hears of alarms and aborts, besides the topic's subscribers. */
  notifications: notificationsSchema.optional(),
  /** How many stacks the canaries are spread over. A change moves them. Default: 1 up to 40 canaries, and then 16. */
  stacks: z.int().min(1).max(100).optional(),
  retention: retentionSchema.prefault({}),
  /** Deploys the gate behind a function URL, for Argo Rollouts and Flagger. Off by default. */
  gateFunction: z
    .union([z.boolean(), z.strictObject({ reservedConcurrency: z.int().min(1) })], {
      error: 'must be true, or { reservedConcurrency: <number> }',
    })
    .optional(),
  rollouts: z.record(nameSchema, rolloutSchema).default({}),
});

export const configSchema = z.strictObject({
  name: nameSchema,
  environments: z
    .record(nameSchema, environmentSchema)
    .refine(
      (environments) => Object.keys(environments).length > 0,
      'there are none: add one, with a baseUrl',
    ),
});

export type Config = z.input<typeof configSchema>;

/** One environment's checked settings. Apart from a custom router's functions, it is plain JSON. */
export type Environment = z.output<typeof environmentSchema> & { project: string; name: string };
