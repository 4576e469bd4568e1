import { z } from 'zod';
import { durationSchema, toMs } from '../../journey/duration.js';
import { MonitorError } from '../../journey/failure.js';
import type { Purpose, Query } from './in-page/query.js';

const words = z.string().regex(/\S/);
const targetSchema = z.union([
  words.transform((text) => ({ text })),
  z.strictObject({ role: words, name: words.optional() }),
  z.strictObject({ css: words }),
  z.strictObject({ testId: words }),
]);
const optionsSchema = z.strictObject({ timeout: durationSchema.optional() });

export function toQuery(target: unknown, purpose: Purpose): Query {
  const parsed = targetSchema.safeParse(target);
  if (parsed.success) return { purpose, ...parsed.data };
  throw new MonitorError(
    `${JSON.stringify(target)} is not a target: give some text, { role, name }, { css } or { testId }.`,
  );
}

export function describeQuery({ text, role, name, css, testId }: Query): string {
  if (role) return name === undefined ? `a ${role}` : `the ${role} "${name}"`;
  return text === undefined ? (css ?? `[data-testid="${testId}"]`) : `"${text}"`;
}

export function timeoutOf(options: unknown = {}): number | undefined {
  const parsed = optionsSchema.safeParse(options);
  if (parsed.success) return parsed.data.timeout && toMs(parsed.data.timeout);
  const problems = parsed.error.issues.map((issue) => issue.message).join('; ');
  throw new MonitorError(
    `The options of a ui call are wrong (${problems}): write them like { timeout: '5s' }.`,
  );
}
