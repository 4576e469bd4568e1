import { z } from 'zod';
import type { CompiledScript } from '../cloudwatch-synthetics/compiled.js';
import type { Environment } from '../project/config.js';
import type { CanarySummary } from '../project/project.js';

/** The variables through which a stack tells its functions about its other resources. */
export const VARIABLES = {
  table: 'PITBIRD_TABLE',
  bucket: 'PITBIRD_BUCKET',
  queue: 'PITBIRD_QUEUE',
  /** Lambda sets this one. */
  region: 'AWS_REGION',
  topic: 'PITBIRD_TOPIC',
  gateToken: 'PITBIRD_GATE_TOKEN_ARN',
} as const;

/** Fixed at synthesis and shipped in the bundle, because a function's variables hold only 4 KB. */
export interface CanarySettings {
  environment: Environment;
  canary: string;
  script?: CompiledScript;
}

export interface RolloutSettings {
  environment: Environment;
  /** The canaries that the environment's rollouts name. */
  canaries: CanarySummary[];
}

export interface GateSettings {
  environment: Environment;
}

export interface HookSettings {
  environment: Environment;
  rollout: string;
}

/** A function's answer to `{ trigger: 'check' }`. */
export const selfCheckSchema = z.object({
  checked: z.array(z.object({ name: z.string(), error: z.string().optional() })),
});
export type SelfCheck = z.infer<typeof selfCheckSchema>;
