import type { Permission } from '../journey/options.js';
import type { Router } from '../rollout/router.js';

/** All that Pitbird needs to know about one type of router. */
export interface RouterKind<Config> {
  /** The packages that `open` imports on first use. A function bundles only those of its own routers. */
  packages: string[];
  /** What the function that drives this router must be allowed to do. */
  permissions(config: Config): Permission[];
  open(config: Config): Router;
}
