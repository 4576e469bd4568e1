export { apiCanary, browserCanary } from './journey/canary.js';
export type { BrowserStepContext, Canary, StepContext, StepOptions } from './journey/canary.js';
export type { Duration } from './journey/duration.js';
export type { FailureKind } from './journey/failure.js';
export type { CanaryOptions } from './journey/options.js';
export type { Ui, UiOptions, UiTarget } from './probes/browser/types.js';
export type { Http, HttpOptions, HttpResponse } from './probes/http/types.js';
export { defineConfig } from './project/define-config.js';
export type { Config } from './project/config.js';
