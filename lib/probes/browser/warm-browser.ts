import type { Socket } from 'node:net';
import { withTimeout } from '../../journey/clock.js';
import { messageOf, MonitorError } from '../../journey/failure.js';
import { findHeadedChrome } from './find-chrome.js';
import { launch, type Launched } from './launch.js';
import { ignore, watchTargets } from './targets.js';

const ANSWER_MS = 5000;

/** Chromium keeps a file open for each context that it has ever had, and Lambda allows 1,024. */
const MAX_USES = 100;
const uses = new WeakMap<WarmBrowser, number>();

export type WarmBrowser = Launched & Awaited<ReturnType<typeof watchTargets>>;

let warm: Promise<WarmBrowser> | undefined;
let headed = false;
const stopping = new Set<Promise<void>>();

/** Gives browsers that start from now on a window. Throws if this machine cannot show one. */
export function showBrowser(): void {
  findHeadedChrome();
  headed = true;
}

async function start(): Promise<WarmBrowser> {
  const launched = await launch(headed);
  try {
    const targets = await withTimeout('Chrome', ANSWER_MS, () => watchTargets(launched.browser));
    // An idle browser must not keep the process alive. While it works, a timeout's timer does.
    const child = launched.browser.process();
    child?.unref();
    for (const pipe of child?.stdio ?? []) (pipe as Socket | null)?.unref();
    return { ...launched, ...targets };
  } catch (error) {
    await launched.stop();
    throw error;
  }
}

export function isAnswering({ root }: WarmBrowser, withinMs = ANSWER_MS): Promise<boolean> {
  return withTimeout('Chrome', withinMs, () => root.send('Browser.getVersion')).then(
    () => true,
    () => false,
  );
}

/** Chromium is asked, since it also knows of a context that another run has only just requested. */
async function isWornOut(browser: WarmBrowser): Promise<boolean> {
  const used = uses.get(browser) ?? 0;
  if (used < MAX_USES) return false;
  const open = await withTimeout('Chrome', ANSWER_MS, () =>
    browser.root.send('Target.getBrowserContexts'),
  ).catch(ignore);
  return !open?.browserContextIds.length && uses.get(browser) === used;
}

/** The shared browser, which is replaced if it has died or hangs, or is worn out and idle. */
export async function warmBrowser(): Promise<WarmBrowser> {
  for (let tries = 0; tries < 2; tries++) {
    const current = (warm ??= start());
    const browser = await current.catch((error: unknown) => {
      if (warm === current) warm = undefined;
      throw error instanceof MonitorError
        ? error
        : new MonitorError(`The browser did not start. ${messageOf(error)}`);
    });
    if ((await isAnswering(browser)) && !(await isWornOut(browser)) && warm === current) {
      uses.set(browser, (uses.get(browser) ?? 0) + 1);
      return browser;
    }
    await retire(browser);
  }
  throw new MonitorError('The browser stopped as soon as it had started: check that it has enough memory.');
}

/** Ends a browser that misbehaves, unless another run has replaced it already. */
export async function retire(browser: WarmBrowser): Promise<void> {
  const current = warm;
  if ((await current?.catch(ignore)) === browser && warm === current) await closeBrowser();
}

/** Ends the shared browser, if there is one. A later run starts another. */
export async function closeBrowser(): Promise<void> {
  const stopped = warm?.then((browser) => browser.stop(), ignore);
  warm = undefined;
  if (stopped) stopping.add(stopped);
  await Promise.all(stopping);
  if (stopped) stopping.delete(stopped);
}
