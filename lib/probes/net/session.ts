import type { RunScope, StepScope } from '../../journey/probe.js';
import type { Net } from './types.js';

export const netFor = (_scope: RunScope, _step: StepScope): Net => ({});
