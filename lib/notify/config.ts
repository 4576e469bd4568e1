import { z } from 'zod';

export const notificationsSchema = z.array(z.never());
