import type { CDPSession } from 'puppeteer-core';

/** A page may ask for a navigation that never starts, such as to a mailto: link. */
const START_MS = 1000;
/** How long to wait for images and async scripts once the document is ready. A slow advert is not an outage. */
const LOAD_MS = 2000;

/** Follows the main frame from one document to the next. */
export class Navigation {
  /** Rises whenever a navigation is asked for, starts or commits. */
  epoch = 0;
  #requestedUntil = 0;
  #pendingLoader: string | undefined;
  #parsing = false;
  #loadingUntil = 0;

  attach(session: CDPSession, mainFrameId: string): void {
    session.on('Page.frameRequestedNavigation', ({ frameId, disposition, url }) => {
      if (frameId !== mainFrameId || disposition !== 'currentTab' || !/^https?:/.test(url)) return;
      this.#requestedUntil = Date.now() + START_MS;
      this.epoch++;
    });
    session.on('Page.frameStartedNavigating', ({ frameId, loaderId, navigationType }) => {
      if (frameId !== mainFrameId || /sameDocument/i.test(navigationType)) return;
      this.#requestedUntil = 0;
      this.#pendingLoader = loaderId;
      this.epoch++;
    });
    session.on('Page.navigatedWithinDocument', ({ frameId }) => {
      if (frameId === mainFrameId) this.#requestedUntil = 0;
    });
    session.on('Page.frameNavigated', ({ frame }) => {
      if (frame.id !== mainFrameId) return;
      if (frame.loaderId === this.#pendingLoader) this.#pendingLoader = undefined;
      this.#parsing = true;
      this.epoch++;
    });
    session.on('Network.loadingFailed', ({ requestId, canceled }) => {
      if (canceled && requestId === this.#pendingLoader) this.#pendingLoader = undefined;
    });
    session.on('Page.domContentEventFired', () => {
      this.#parsing = false;
      this.#loadingUntil = Date.now() + LOAD_MS;
    });
    session.on('Page.loadEventFired', () => (this.#loadingUntil = 0));
    session.on('Page.frameStoppedLoading', ({ frameId }) => {
      if (frameId !== mainFrameId) return;
      this.#pendingLoader = undefined;
      this.#parsing = false;
      this.#loadingUntil = 0;
    });
  }

  /** What the page shows is about to be replaced. */
  get isLeaving(): boolean {
    return this.#pendingLoader !== undefined || Date.now() < this.#requestedUntil;
  }

  get isSettled(): boolean {
    return !this.isLeaving && !this.#parsing && Date.now() >= this.#loadingUntil;
  }

  get isUsable(): boolean {
    return !this.isLeaving && !this.#parsing;
  }
}
