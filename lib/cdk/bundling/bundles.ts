import type { CanarySettings, GateSettings, HookSettings, RolloutSettings } from '../../handlers/settings.js';
import type { CanaryPlan } from '../../journey/plan.js';
import type { NotifySettings } from '../../notify/settings.js';
import { kindOf } from '../../routers/index.js';
import { routersOf } from '../rollouts.js';
import { type Bundle, bundleFile } from './asset.js';
import { runtimeBundle } from './runtime.js';
import { USER_MODULE } from './user-code.js';

/** The user's module loads after source maps are turned on, so that its stack traces name its own lines. */
const entryPoint = (factory: string, hasUserCode: boolean): string => `import { readFileSync } from 'node:fs';
import { ${factory} } from 'pitbird';

process.setSourceMapsEnabled(true);
const settings = JSON.parse(readFileSync(new URL('settings.json', import.meta.url), 'utf8'));
const exported = ${hasUserCode ? `(await import('./${USER_MODULE}')).default` : 'undefined'};
export const handler = ${factory}(settings, exported?.__esModule ? exported.default : exported);
`;

const assemble = (factory: string, runtime: Bundle, settings: object, userCode?: Bundle): Bundle => [
  bundleFile('index.mjs', entryPoint(factory, userCode !== undefined)),
  bundleFile('settings.json', JSON.stringify(settings, undefined, 2)),
  ...(userCode ?? []),
  ...runtime,
];

export const canaryBundle = (kind: CanaryPlan['kind'], settings: CanarySettings, userCode: Bundle): Bundle =>
  assemble('createCanaryHandler', runtimeBundle(kind), settings, userCode);

export function abortBundle(settings: RolloutSettings, config?: Bundle): Bundle {
  const packages = routersOf(settings.environment).flatMap((router) => kindOf(router).packages);
  return assemble('createAbortHandler', runtimeBundle('abort', packages), settings, config);
}

export const gateBundle = (settings: GateSettings): Bundle =>
  assemble('createGateHandler', runtimeBundle('gate'), settings);

export function hookBundle(settings: HookSettings): Bundle {
  const { router } = settings.environment.rollouts[settings.rollout] ?? {};
  const packages = router?.type === 'codedeploy' ? kindOf(router).packages : [];
  return assemble('createHookHandler', runtimeBundle('hook', packages), settings);
}

export const notifyBundle = (settings: NotifySettings): Bundle =>
  assemble('createNotifyHandler', runtimeBundle('notify'), settings);
