import { InvalidArgumentError } from 'commander';
import type { z } from 'zod';

export interface CommonFlags {
  env?: string;
  json?: boolean;
  remote?: boolean;
}

export const wholeNumber =
  (max: number) =>
  (text: string): number => {
    if (/^[1-9]\d*$/.test(text) && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 1 to ${max}.`);
  };

export const matching =
  <T>(schema: z.ZodType<T>) =>
  (text: string): T => {
    const { data, error } = schema.safeParse(text);
    if (error) throw new InvalidArgumentError(`${error.issues[0]?.message}.`);
    return data;
  };
