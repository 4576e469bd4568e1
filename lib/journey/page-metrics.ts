import { z } from 'zod';

const vitalsSchema = z.object({
  ttfbMs: z.number().optional(),
  lcpMs: z.number().optional(),
  cls: z.number().optional(),
});

/** What a browser measured during one attempt. */
export const pageMetricsSchema = z.object({
  /** The worst of the pages that it opened. */
  vitals: vitalsSchema.optional(),
  thirdParties: z
    .array(z.object({ host: z.string(), requests: z.number(), errors: z.number(), totalMs: z.number() }))
    .optional(),
});
export type PageMetrics = z.infer<typeof pageMetricsSchema>;
