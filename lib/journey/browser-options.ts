import { z } from 'zod';
import { durationBetween } from './duration.js';

/** The options that only a browser canary takes. */
export const BROWSER_OPTIONS = {
  /** A page that exceeds one fails its step. */
  budgets: z
    .strictObject({
      ttfb: durationBetween('1ms', '5m').optional(),
      lcp: durationBetween('1ms', '5m').optional(),
      cls: z.number().min(0).optional(),
    })
    .optional(),
};
