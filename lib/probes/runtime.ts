import { systemClock } from '../journey/clock.js';
import type { OpenSession, RunScope, Session } from '../journey/probe.js';
import type { Runtime } from '../journey/request.js';
import type { Environment } from '../project/config.js';
import { secretReader } from '../project/secrets.js';
import { openHttpSession } from './http/session.js';
import { netFor } from './net/session.js';

let usedBrowser = false;

function openApiSession(scope: RunScope): Session<object> {
  const http = openHttpSession(scope);
  return {
    toolsFor: (step) => ({ ...http.toolsFor(step), net: netFor(scope, step) }),
    close: () => http.close(),
  };
}

const openSession: OpenSession = async (scope) => {
  if (scope.canary.kind === 'api') return openApiSession(scope);

  // Imported on first use, so that API canaries never load Puppeteer.
  usedBrowser = true;
  const browser = await (await import('./browser/session.js')).openBrowserSession(scope);
  const http = openApiSession(scope);
  return {
    toolsFor: (step) => ({ ...http.toolsFor(step), ...browser.toolsFor(step) }),
    verify: async (step) => browser.verify?.(step),
    capture: async () => (await browser.capture?.()) ?? {},
    screenshot: async () => browser.screenshot?.(),
    measure: async () => (await browser.measure?.()) ?? {},
    close: async () => void (await Promise.all([http.close(), browser.close()])),
  };
};

/** The real probes, secrets and clock, for the runner. */
export function createRuntime(environment: Environment): Runtime {
  return { openSession, readSecret: secretReader(environment), clock: systemClock, random: Math.random };
}

/** Ends what the probes keep warm between runs. */
export async function closeProbes(): Promise<void> {
  if (usedBrowser) await (await import('./browser/warm-browser.js')).closeBrowser();
}
