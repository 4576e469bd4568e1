import { setTimeout as sleep } from 'node:timers/promises';
import type { CDPSession, Page } from 'puppeteer-core';
import { withTimeout } from '../../journey/clock.js';
import { messageOf, MonitorError } from '../../journey/failure.js';
import type { RunScope, Session, StepScope } from '../../journey/probe.js';
import type { Tab } from './actor.js';
import { ConsoleLog } from './console-log.js';
import { emulateDevice, emulateNetwork } from './emulation.js';
import { Faults } from './faults.js';
import { Marker } from './marker.js';
import { Navigation } from './navigation.js';
import { proxyOptions } from './proxy.js';
import { maskedScreenshot, wake } from './screenshot.js';
import { ignore } from './targets.js';
import { Traffic } from './traffic.js';
import type { BrowserTools } from './types.js';
import { createUi } from './ui.js';
import { Vitals } from './vitals.js';
import { isAnswering, retire, warmBrowser } from './warm-browser.js';

const OPEN_MS = 15_000;
const CLOSE_MS = 4000;
/** Within the time that the runner allows for finding a failure's root cause. */
const HEALTH_MS = 2500;
/** Left for the runner, when a step's end waits for a request. */
const MARGIN_MS = 200;

const DIED = 'The browser stopped during the run: check that it has enough memory.';

/** Opens a clean context, with one page, in the warm browser. */
export async function openBrowserSession(scope: RunScope): Promise<Session<BrowserTools>> {
  const options = { ...proxyOptions(), downloadBehavior: { policy: 'deny' as const } };
  const warm = await warmBrowser();
  const faults = new Faults(!scope.canary.script);
  const traffic = new Traffic(scope, faults);
  const marker = new Marker(scope, traffic);
  const navigation = new Navigation();
  const log = new ConsoleLog();
  const onDeath = (): void => faults.addFatal(DIED);
  warm.browser.on('disconnected', onDeath);

  const opening = warm.browser.createBrowserContext(options);
  const close = async (): Promise<void> => {
    warm.browser.off('disconnected', onDeath);
    traffic.flush();
    marker.close();
    await withTimeout('The browser', CLOSE_MS, async () => {
      const context = await opening;
      await context.close().finally(() => warm.handlers.delete(context.id));
    }).catch(() => retire(warm));
  };

  const openTab = async (): Promise<Tab> => {
    const context = await opening;
    const main = new Promise<CDPSession>((resolve, reject) => {
      warm.handlers.set(context.id, (session, { type, targetId }) => {
        const commands = [
          marker.attach(session),
          traffic.attach(session),
          emulateNetwork(session, scope.canary),
        ];
        if (type === 'page') {
          log.acceptDialogs(session);
          // Otherwise a popup, or another run's page, would take the focus.
          commands.push(
            session.send('Page.enable'),
            session.send('Emulation.setFocusEmulationEnabled', { enabled: true }),
          );
        }
        const ready = Promise.all(commands);
        if (type !== 'page' || traffic.mainFrameId) return void ready.catch(ignore);
        traffic.mainFrameId = targetId;
        navigation.attach(session, targetId);
        ready.then(() => resolve(session), reject);
      });
    });
    const [page, session] = await Promise.all([context.newPage(), main]);
    page.on('error', () => faults.addFatal('The page crashed: check that the browser has enough memory.'));
    page.on('close', () => faults.addFatal('The page was closed during the run.'));
    log.listenTo(page);
    const vitals = new Vitals(scope, page);
    await Promise.all([vitals.attach(), emulateDevice(page, scope.canary)]);
    // Becoming a phone reloads the empty tab.
    navigation.epoch = 0;
    return { scope, page, session, navigation, traffic, faults, vitals, handsBusy: false };
  };
  const tab = await withTimeout('The browser', OPEN_MS, openTab).catch(async (error: unknown) => {
    await close();
    throw new MonitorError(`The browser could not open a page: ${messageOf(error)}`);
  });

  let running: StepScope | undefined;
  let hasFailed = false;

  return {
    toolsFor(step) {
      running = step;
      return { ui: createUi(tab, step), page: lentTo(step, tab.page) };
    },

    async verify(step) {
      const { deadline, signal } = step;
      const hasTime = (): boolean => !signal.aborted && Date.now() < deadline - MARGIN_MS;
      const logged = log.count;
      const healthMs = Math.min(Math.max(deadline - Date.now() - 500, HEALTH_MS), 4 * HEALTH_MS);
      // A page that floods the console holds up the answer, and that is the site's fault.
      if (!(await isAnswering(warm, healthMs)) && log.count === logged) faults.addFatal(DIED);
      faults.throwIfAny();
      while (!scope.canary.script && traffic.awaitsVerdict && hasTime()) await sleep(5);
      faults.throwIfAny();
      // The runner also asks, with another scope, why a step failed. A budget must not hide the real reason.
      if (!scope.canary.budgets || step !== running || hasFailed) return;
      if (!navigation.isLeaving) await tab.vitals.settle(deadline - Date.now() - MARGIN_MS);
      tab.vitals.throwIfOverBudget();
    },

    async capture() {
      hasFailed = true;
      traffic.flush();
      await wake(tab);
      const screenshot = await maskedScreenshot(tab).catch(
        (error: unknown) => void log.add('pitbird', `There is no screenshot. ${messageOf(error)}`),
      );
      // What is left over belongs to the failed step, not to a cleanup.
      faults.clear();
      return { screenshot, console: log.lines(scope.redactor) };
    },

    screenshot: () => maskedScreenshot(tab),

    async measure() {
      // With budgets, the last step has waited already.
      if (!scope.canary.budgets && !hasFailed && !navigation.isLeaving) await tab.vitals.settle();
      traffic.flush();
      const { worst } = tab.vitals;
      const thirdParties = traffic.thirdParties.report(scope.redactor);
      return { ...(worst && { vitals: worst }), ...(thirdParties.length > 0 && { thirdParties }) };
    },

    close,
  };
}

/** A step that ran out of time must not go on acting. One that ended in time may leave listeners behind. */
function lentTo(step: StepScope, page: Page): Page {
  let overran = false;
  step.signal.addEventListener('abort', () => (overran = Date.now() >= step.deadline - 5), { once: true });
  const lend = <Tool extends object>(tool: Tool): Tool =>
    new Proxy(tool, {
      get(target, key) {
        const member: unknown = Reflect.get(target, key);
        if (key === 'mouse' || key === 'keyboard' || key === 'touchscreen') return lend(member as object);
        if (typeof member !== 'function' || key === 'constructor') return member;
        return (...args: unknown[]): unknown => {
          if (overran && !/^(url|off|isClosed)$/.test(String(key))) step.signal.throwIfAborted();
          return Reflect.apply(member, target, args);
        };
      },
    });
  return lend(page);
}
