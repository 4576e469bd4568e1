import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { type Comparison, messageOf, MonitorError, StepFailure } from './failure.js';
import type { Redactor } from './redactor.js';
import type { Failure } from './result.js';

const MAX_TEXT = 1500;

function classify(error: unknown): { kind: Failure['kind'] } & Comparison {
  if (error instanceof MonitorError) return { kind: 'monitor' };
  if (error instanceof StepFailure) return { kind: error.kind, ...error.comparison };
  const { name, expected, actual } = Object(error) as Record<string, unknown>;
  // Code that is bundled with a user's file has no access to the class.
  if (name === 'MonitorError') return { kind: 'monitor' };
  if (name === 'TimeoutError') return { kind: 'timeout' };
  if (name === 'ZodError') return { kind: 'assertion' };
  if (name !== 'AssertionError') return { kind: 'script' };
  const show = (value: unknown): string => inspect(value, { breakLength: Infinity, maxStringLength: null });
  return { kind: 'assertion', expected: show(expected), actual: show(actual) };
}

function locate(error: unknown): string | undefined {
  if (!(error instanceof Error) || error instanceof StepFailure || error instanceof MonitorError)
    return undefined;
  const frames = (error.stack ?? '').matchAll(
    /^\s+at (?:async )?(?:.*? \()?((?:file:|\/|[A-Z]:\\).*?):(\d+):\d+\)?$/gm,
  );
  for (const [, file = '', line] of frames) {
    if (file.includes('node_modules')) continue;
    return `${relative(process.cwd(), file.startsWith('file:') ? fileURLToPath(file) : file)}:${line}`;
  }
  return undefined;
}

/** Turns whatever a step threw into a failure that is safe to print and to store. */
export function describeFailure(error: unknown, redactor: Redactor): Failure {
  const safe = (text: string): string => redactor.excerpt(text, MAX_TEXT);
  const { kind, expected, actual } = classify(error);
  const location = locate(error);
  return {
    kind,
    message: safe(messageOf(error)),
    ...(expected !== undefined && { expected: safe(expected) }),
    ...(actual !== undefined && { actual: safe(actual) }),
    ...(location && { location: safe(location) }),
  };
}
