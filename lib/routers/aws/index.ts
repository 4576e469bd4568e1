import { alb } from './alb.js';

export const AWS_ROUTERS = [alb] as const;
