import type { IncomingMessage } from 'node:http';
import type { Page } from 'puppeteer-core';
import { messageOf, MonitorError, StepFailure } from '../journey/failure.js';
import type { ScriptHost, ScriptStepOptions } from '../journey/script.js';
import { describe } from '../probes/http/request.js';
import type { MODULES } from './compiled.js';
import { Configuration, type Settings } from './configuration.js';
import { requestOf, send } from './http-request.js';
import { validate } from './incoming-message.js';
import { createLogger, createLogHelper } from './logging.js';
import { scriptPage } from './page.js';
import { type Refuse, withRefusals } from './unsupported.js';

/** What the modules need from the attempt that they serve. */
export interface ScriptAttempt {
  host: ScriptHost;
  refuse: Refuse;
  warn: (text: string) => void;
  /** The error that the runner should see for one that the script threw. */
  blame: (error: unknown) => unknown;
  executionErrors: string[];
}

const stepOptions = (settings: Settings): ScriptStepOptions => ({
  screenshot: settings.screenshotOnStepFailure,
  unmetered: [
    ...(settings.stepSuccessMetric ? [] : (['SuccessPercent'] as const)),
    ...(settings.stepDurationMetric ? [] : (['Duration'] as const)),
  ],
});

/** The runtime's modules, made anew for each attempt so that runs share nothing. */
export function createModules(attempt: ScriptAttempt): Record<keyof typeof MODULES, object> {
  const { host, refuse, warn, blame } = attempt;
  const { scope, context } = host;
  const restrict = ({ restrictedHeaders, restrictedUrlParameters }: Settings): void =>
    scope.redactor.restrict({ headers: restrictedHeaders, parameters: restrictedUrlParameters });
  const configuration = new Configuration(warn, (settings) => {
    restrict(settings);
    Object.assign(host.keep, { har: settings.harFile, screenshot: settings.screenshotOnStepFailure });
  });
  const methods = withRefusals('getConfiguration()', configuration.methods(), refuse);
  const { logger, levels } = createLogger(scope.canary.name);
  let page: Page | undefined;

  function settingsFor(stepConfig: unknown): Settings {
    const settings = configuration.with(stepConfig);
    restrict(settings);
    host.keep.har &&= settings.harFile;
    return settings;
  }

  async function step(
    name: unknown,
    work: () => unknown,
    settings: Settings,
    goesOn: boolean,
  ): Promise<unknown> {
    let thrown: { error: unknown } | undefined;
    const watched = async (): Promise<unknown> => {
      try {
        return await work();
      } catch (error) {
        thrown = { error };
        throw blame(error);
      }
    };
    return host
      .step(typeof name === 'string' ? name : 'step', watched, stepOptions(settings))
      .catch((error: unknown) => {
        if (goesOn && !(error instanceof MonitorError) && !context.signal.aborted) return undefined;
        throw thrown ? thrown.error : error;
      });
  }

  /** A missing picture says nothing about the site, so it fails no step. */
  async function takeScreenshot(name = 'screenshot', suffix?: string): Promise<object> {
    const fileName = await host
      .screenshot([name, suffix].filter(Boolean).join('-'))
      .catch((error: unknown) => warn(`A screenshot was not kept. ${messageOf(error)}.`));
    return { fileName, pageUrl: (context.page as Page | undefined)?.url() };
  }

  const synthetics = {
    ...levels,
    getConfiguration: () => methods,
    getCanaryName: () => scope.canary.name,
    getRuntimeVersion: () => 'syn-nodejs-puppeteer-pitbird',
    getCanaryUserAgentString: () => `CloudWatchSynthetics/Pitbird/${scope.canary.name}`,
    takeScreenshot,

    getPage(): Promise<Page> {
      if (!context.page)
        refuse('getPage() under a computed name', 'write its name out, so that the canary gets a browser');
      return Promise.resolve((page ??= scriptPage(context.page as Page, context.signal, refuse)));
    },

    async addUserAgent(target: Page, text: string) {
      const current = String(await target.evaluate('navigator.userAgent'));
      await target.setUserAgent({ userAgent: `${current} ${text}` });
    },

    addExecutionError(message: unknown, error?: unknown) {
      attempt.executionErrors.push([message, error].filter(Boolean).map(messageOf).join(' '));
    },

    async executeStep(name: string, work: unknown, stepConfig?: unknown) {
      if (typeof work !== 'function')
        throw new MonitorError(`executeStep("${name}") needs a function to run.`);
      const settings = settingsFor(stepConfig);
      const pictured = async (): Promise<unknown> => {
        if (context.page && settings.screenshotOnStepStart) await takeScreenshot(name, 'starting');
        const value = await (work as () => unknown)();
        if (context.page && settings.screenshotOnStepSuccess) await takeScreenshot(name, 'succeeded');
        return value;
      };
      return step(name, pictured, settings, settings.continueOnStepFailure);
    },

    async executeHttpStep(name: string, given: unknown, callback?: unknown, stepConfig?: unknown) {
      const settings = settingsFor(stepConfig);
      const exchange = async (): Promise<unknown> => {
        if (callback && typeof callback !== 'function')
          throw new MonitorError(
            'executeHttpStep() takes a callback before its stepConfig: give null for none.',
          );
        const request = await requestOf(given, scope, attempt);
        const answer = await send(request, scope, context.signal);
        if (callback) return validate(answer, callback as (message: IncomingMessage) => unknown);
        if (answer.status >= 200 && answer.status <= 299) return undefined;
        throw new StepFailure(
          'status',
          `${describe(request, scope.redactor)} answered ${answer.status}, not 2xx`,
          {
            expected: 'status 2xx',
            actual: `status ${answer.status}`,
          },
        );
      };
      return step(name, exchange, settings, settings.continueOnHttpStepFailure);
    },
  };

  const refused = (name: string): object =>
    function () {
      refuse(`new ${name}()`);
    };
  return {
    // Newer scripts import it by name.
    Synthetics: withRefusals('synthetics', Object.assign(synthetics, { synthetics }), refuse),
    SyntheticsLogger: withRefusals('SyntheticsLogger', logger, refuse),
    SyntheticsLogHelper: withRefusals('SyntheticsLogHelper', createLogHelper(configuration), refuse),
    SyntheticsLink: refused('SyntheticsLink'),
    BrokenLinkCheckerReport: refused('BrokenLinkCheckerReport'),
  };
}
