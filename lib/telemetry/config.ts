import { z } from 'zod';

export const telemetrySchema = z.strictObject({});
