import { z } from 'zod';
import { permissionSchema } from '../journey/options.js';
import { RouterError } from '../rollout/router.js';
import { defineRouter } from './router.js';

const isFunction = (value: unknown): boolean => typeof value === 'function';

const schema = z.strictObject({
  type: z.literal('custom'),
  /** Gives the candidate's share, 0 to 100. */
  read: z.custom<() => number | Promise<number>>(isFunction, 'must be a function that returns the share'),
  /** Sets the candidate's share. */
  write: z.custom<(share: number) => unknown>(isFunction, 'must be a function that sets the share'),
  /** What the two functions need from IAM once deployed. */
  permissions: z.array(permissionSchema).default([]),
});

export const custom = defineRouter({
  schema,
  packages: [],
  permissions: (config) => config.permissions,
  open: (config) => ({
    async read() {
      const share: unknown = await config.read();
      if (typeof share === 'number' && share >= 0 && share <= 100) return { share, caveats: [] };
      const shown = typeof share === 'string' ? `the string "${share}"` : String(share);
      throw new RouterError(`The custom router's read() returned ${shown}: return a number from 0 to 100.`);
    },
    async write(share: number) {
      await config.write(share);
    },
  }),
});
