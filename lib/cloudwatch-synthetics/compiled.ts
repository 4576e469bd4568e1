/** The names of the runtime's modules, before and since syn-nodejs-puppeteer-13.1. */
export const MODULES = {
  Synthetics: '@aws/synthetics-puppeteer',
  SyntheticsLogger: '@aws/synthetics-logger',
  SyntheticsLogHelper: '@aws/synthetics-log-helper',
  SyntheticsLink: '@aws/synthetics-link',
  BrokenLinkCheckerReport: '@aws/synthetics-broken-link-checker-report',
} as const;

/** A script with its helpers and packages, in a form that can be evaluated again for every attempt. */
export interface CompiledScript {
  /** From the project's root. */
  path: string;
  /** A function expression. Its argument holds `module`, `require` and the other names of the script's scope. */
  code: string;
  /** Its sources are relative to the project's root. */
  sourceMap: string;
  needsBrowser: boolean;
}
