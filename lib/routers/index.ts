import { z } from 'zod';
import { alb, albSchema } from './alb.js';
import { custom, customSchema } from './custom.js';
import type { RouterKind } from './router.js';

export const routerSchema = z.discriminatedUnion('type', [albSchema, customSchema]);
export type RouterConfig = z.output<typeof routerSchema>;

export const ROUTERS: { [Type in RouterConfig['type']]: RouterKind<Extract<RouterConfig, { type: Type }>> } =
  {
    alb,
    custom,
  };

export const kindOf = (config: RouterConfig): RouterKind<RouterConfig> => ROUTERS[config.type];
