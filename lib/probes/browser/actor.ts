import type { CDPSession, Frame, Page } from 'puppeteer-core';
import { MonitorError, StepFailure } from '../../journey/failure.js';
import type { RunScope, StepScope } from '../../journey/probe.js';
import type { Faults } from './faults.js';
import { ask, toWindow } from './frames.js';
import type { Point, Query } from './in-page/query.js';
import type { Navigation } from './navigation.js';
import { OutOfTime, Patience } from './patience.js';
import { search, type Search } from './search.js';
import { describeQuery, timeoutOf } from './target-query.js';
import { ignore } from './targets.js';
import type { Traffic } from './traffic.js';
import type { Vitals } from './vitals.js';

const TARGET_MS = 10_000;
const NAVIGATION_MS = 30_000;
/** An inexact match is acted on only after this long, in case the exact one is still being drawn. */
const EXACT_MS = 500;

/** One run's page, and all that watches it. */
export interface Tab {
  scope: RunScope;
  page: Page;
  session: CDPSession;
  navigation: Navigation;
  traffic: Traffic;
  faults: Faults;
  vitals: Vitals;
  /** There is one pointer and one focus, so calls made at the same time take turns with them. */
  handsBusy: boolean;
}

export interface Aimed {
  frame: Frame;
  point: Point;
  type: string;
  checked: boolean;
}

/** A try gives `true`, or what stood in its way, or nothing if it learned nothing new. */
export type Outcome = true | string | undefined;

/** The moves of one `ui` call, all within its time. */
export class Actor {
  readonly patience: Patience;
  readonly #timeoutMs: number | undefined;

  constructor(
    private readonly tab: Tab,
    step: StepScope,
    options: unknown,
  ) {
    step.signal.throwIfAborted();
    this.#timeoutMs = timeoutOf(options);
    this.patience = new Patience(step, tab.faults, this.#timeoutMs ?? TARGET_MS);
  }

  /** Repeats `attempt` until it works, and otherwise fails with the last thing that stood in its way. */
  async persist(
    verb: string,
    query: Query,
    expected: string,
    attempt: () => Promise<Outcome>,
  ): Promise<void> {
    const { patience, tab } = this;
    let problem: string | undefined;
    try {
      for (; ; await patience.pause()) {
        await patience.until(() => !tab.navigation.isLeaving);
        const outcome = await attempt();
        if (outcome === true) return tab.faults.throwIfAny();
        problem = outcome ?? problem;
      }
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      const subject = describeQuery(query);
      const failed = `Could not ${verb.replace('%', () => subject)} within ${patience.elapsed}`;
      if (tab.navigation.isLeaving)
        throw new StepFailure('timeout', `${failed}: the next page had not arrived.`);
      if (!problem) throw new StepFailure('timeout', `${failed}: the page did not respond.`);
      throw new StepFailure('element', `${failed}: it is ${problem}.`, {
        expected: `${subject} ${expected}`,
        actual: problem,
      });
    }
  }

  /** Gives nothing if the page changed during the search. */
  async search(query: Query): Promise<Search | undefined> {
    const { page, navigation } = this.tab;
    const epoch = navigation.epoch;
    const found = await this.patience.unlessInterrupted(() => search(page, query));
    if (found?.best?.invalid) throw new MonitorError(`"${query.css}" ${found.best.invalid}.`);
    return epoch === navigation.epoch ? found : undefined;
  }

  /** Finds the target and a point on it that a click can reach, and passes them to `act`. */
  async aim(query: Query, act: (aimed: Aimed) => Promise<Outcome>): Promise<Outcome> {
    const found = await this.search(query);
    if (!found?.best) return found && 'not found';
    const { frame, hidden, rank } = found.best;
    if (hidden) return hidden;
    const { elapsedMs, leftMs } = this.patience;
    if (rank > 0 && elapsedMs < Math.min(EXACT_MS, leftMs)) return 'not found';

    await this.tab.vitals.beforeInput(leftMs);
    while (this.tab.handsBusy) await this.patience.until(() => !this.tab.handsBusy);
    this.tab.handsBusy = true;
    try {
      const aim = await this.patience.unlessInterrupted(() => ask(frame, 'aim', query, rank));
      if (!aim || 'problem' in aim) return aim?.problem;
      const point = await this.patience.unlessInterrupted(() => toWindow(frame, aim.point));
      if (typeof point !== 'object') return point;
      return this.tab.navigation.isLeaving ? undefined : await act({ ...aim, frame, point });
    } finally {
      this.tab.handsBusy = false;
      // A guard that stayed would swallow the clicks of whoever uses `page` next.
      if (!frame.detached) ask(frame, 'missed').catch(ignore);
    }
  }

  /** False if the page changed under the pointer, in which case nothing was clicked. */
  async click({ frame, point }: Pick<Aimed, 'frame' | 'point'>): Promise<boolean> {
    const { page, navigation } = this.tab;
    const epoch = navigation.epoch;
    return this.#input(async () => {
      await this.patience.unlessInterrupted(async () => {
        const { x, y } = page.viewport()?.isMobile ? await ask(page.mainFrame(), 'onScreen', point) : point;
        if (!page.viewport()?.hasTouch) return page.mouse.click(x, y);
        await page.touchscreen.tap(x, y);
        if (epoch === navigation.epoch) await ask(frame, 'tapped');
      });
      if (epoch !== navigation.epoch || frame.detached) return true;
      return !(await this.patience.unlessInterrupted(() => ask(frame, 'missed')));
    });
  }

  /** Sends keys or starts a navigation, and waits for any page that comes of it. */
  async perform(action: () => Promise<unknown>): Promise<void> {
    await this.tab.vitals.beforeInput(this.patience.leftMs);
    await this.#input(async () => {
      await this.patience.within(action);
      // The answer comes after any event that says that the page is leaving.
      await this.patience.unlessInterrupted(() => this.tab.session.send('Page.enable'));
    });
  }

  async #input<T>(send: () => Promise<T>): Promise<T> {
    const { patience, tab } = this;
    const epoch = tab.navigation.epoch;
    patience.check();
    const undo = patience.extend(this.#timeoutMs ?? NAVIGATION_MS);
    try {
      const result = await send();
      if (epoch !== tab.navigation.epoch)
        await patience.until(
          () => tab.navigation.isSettled || (patience.leftMs < 50 && tab.navigation.isUsable),
        );
      tab.faults.throwIfAny();
      return result;
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      const what = tab.navigation.isUsable ? 'respond' : 'load';
      throw new StepFailure('timeout', `The page did not ${what} within ${patience.elapsed}.`);
    } finally {
      if (epoch === tab.navigation.epoch) undo();
    }
  }
}
