import { journey, step } from '@elastic/synthetics';
import { STEPS } from './playwright-steps.js';

journey('checkout', ({ page }) => {
  for (const [name, act] of Object.entries(STEPS)) step(name, () => act(page, process.env.BENCH_SITE));
});
