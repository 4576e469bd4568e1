import { z } from 'zod';
import { cronSchema, timezoneSchema } from '../schedule/cron.js';
import { sloSchema } from '../schedule/slo.js';
import { BROWSER_OPTIONS } from './browser-options.js';
import { durationBetween, toMs } from './duration.js';
import { FAILURE_KINDS } from './failure.js';

/** The same rule serves projects, environments, canaries and rollouts, which all end up in AWS names. */
export const nameSchema = z.string().regex(/^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$/, {
  error: (issue) =>
    `${JSON.stringify(issue.input)} is not a valid name: use 1 to 64 letters, digits, - and _, starting with a letter or digit`,
});

const everySchema = durationBetween('10s', '1d').refine(
  (every) => [10_000, 20_000, 30_000, 0].includes(toMs(every) < 60_000 ? toMs(every) : toMs(every) % 60_000),
  {
    error: (issue) =>
      `${JSON.stringify(issue.input)} cannot be scheduled: use '10s', '20s', '30s' or a whole number of minutes`,
  },
);

/** The options that an environment can change. */
export const SCHEDULE_OPTIONS = {
  /** How often it runs once deployed: `'10s'`, `'20s'`, `'30s'` or whole minutes, up to `'1d'`. Default `'5m'`. */
  every: everySchema.optional(),
  /** In place of `every`: five fields, such as `'0 9 * * 1-5'`. */
  cron: cronSchema.optional(),
  /** The IANA time zone of `cron`. Default UTC. */
  timezone: timezoneSchema.optional(),
  /** For the steps of one attempt; at most `every`, and `'5m'`. Default `'30s'`, or `'60s'` in a browser. */
  timeout: durationBetween('1ms', '5m').optional(),
};

const retrySchema = z.strictObject({
  /** In all, counting the first. */
  attempts: z.int().min(1).max(5),
  /** The wait before the first retry, which doubles for each further one, with jitter. Default `'1s'`. */
  backoff: durationBetween('0ms', '1m').default('1s'),
  /** The kinds of failure to retry. Default: all. */
  on: z.array(z.enum(FAILURE_KINDS)).min(1).optional(),
});

const failingSchema = z
  .strictObject({ failures: z.int().min(1), outOf: z.int().min(1).max(60) })
  .refine(({ failures, outOf }) => failures <= outOf, {
    path: ['failures'],
    error: 'is more than outOf, so the alarm could never fire: lower it',
  });

const alarmsSchema = z.strictObject({
  /** Alarm when this many of the last `outOf` runs failed. Default 2 out of 3. */
  failing: failingSchema.default({ failures: 2, outOf: 3 }),
  /** Also alarm when runs take longer than this. */
  latency: durationBetween('1ms', '5m').optional(),
  /** Also alarm on each of these steps by itself, or on every step. */
  steps: z.union([z.boolean(), z.array(z.string())]).default(false),
});

export const severitySchema = z.enum(['critical', 'error', 'warning', 'info']);

export const permissionSchema = z.strictObject({
  actions: z
    .array(z.string().regex(/^[\w-]+:[\w*]+$/, 'is not an IAM action: write it as service:Action'))
    .min(1),
  resources: z.array(z.string().min(1)).min(1),
});
export type Permission = z.infer<typeof permissionSchema>;

export const canaryOptionsSchema = z.strictObject({
  ...SCHEDULE_OPTIONS,
  /** Reruns a failed journey from its first step. Off by default. */
  retry: retrySchema.optional(),
  alarms: alarmsSchema.prefault({}),
  /** Objectives over 30 days, with burn-rate alarms. */
  slo: sloSchema.optional(),
  /** The environment's secrets that this canary, and its role, may read. Default: all of them. */
  secrets: z.array(z.string()).optional(),
  /** Further IAM permissions for its role, as for requests signed with SigV4. */
  permissions: z.array(permissionSchema).default([]),
  /** Who is told when it fails: notifications are routed by this and by `severity`. */
  team: nameSchema.optional(),
  /** Default `'critical'`. */
  severity: severitySchema.default('critical'),
  /** A link for the person who is paged. */
  runbook: z.url({ protocol: /^https?$/, error: 'is not a link: give an http or https URL' }).optional(),
  /** Runs it in the environment's `vpc`, to reach internal endpoints. */
  vpc: z.boolean().optional(),
  ...BROWSER_OPTIONS,
  /** The function's memory. Default 256, or 2048 for a browser. */
  memoryMb: z.int().min(128).max(10_240).optional(),
});

export type CanaryOptions = z.input<typeof canaryOptionsSchema>;
