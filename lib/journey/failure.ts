/** Why a step failed. Each is the site's fault, and makes the run `failed`. */
export const FAILURE_KINDS = [
  'dns',
  'connect',
  'tls',
  'timeout',
  'status',
  'redirect',
  'body',
  'blocked',
  'assertion',
  'element',
  'script',
] as const;

export type FailureKind = (typeof FAILURE_KINDS)[number];

export interface Comparison {
  expected?: string;
  actual?: string;
}

/** The site did not do what the step needs. */
export class StepFailure extends Error {
  constructor(
    readonly kind: FailureKind,
    message: string,
    readonly comparison: Comparison = {},
  ) {
    super(message);
  }
}

/** The monitor could not do its job, so the run says nothing about the site. */
export class MonitorError extends Error {}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  if (!(error instanceof Error)) return String(error);
  // The AWS SDK fills in this word where a service names an error and gives no text.
  return error.message && error.message !== 'UnknownError' ? error.message : error.name;
}
