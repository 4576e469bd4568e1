import type { Browser, CDPSession, Protocol } from 'puppeteer-core';

/** Must send its commands before it returns: the target is let go straight afterwards. */
export type TargetHandler = (session: CDPSession, target: Protocol.Target.TargetInfo) => void;

/** For commands to a target that may close at any moment. */
export const ignore = (): undefined => undefined;

/**
 * Holds each new page, popup, frame and worker until its context's handler has set it up, so that not even
 * its first request is missed. Puppeteer announces targets only once they run.
 */
export async function watchTargets(
  browser: Browser,
): Promise<{ root: CDPSession; handlers: Map<string | undefined, TargetHandler> }> {
  const handlers = new Map<string | undefined, TargetHandler>();
  const attachChildren = (parent: CDPSession): Promise<unknown> => {
    parent.on('Target.attachedToTarget', ({ sessionId, targetInfo }) => {
      const session = parent.connection()?.session(sessionId);
      if (!session) return;
      // A page also announces its service worker, which the browser has announced already.
      if (parent === root || targetInfo.type !== 'service_worker') {
        handlers.get(targetInfo.browserContextId)?.(session, targetInfo);
        attachChildren(session).catch(ignore);
      }
      session.send('Runtime.runIfWaitingForDebugger').catch(ignore);
    });
    return parent.send('Target.setAutoAttach', {
      autoAttach: true,
      waitForDebuggerOnStart: true,
      flatten: true,
    });
  };
  const root = await browser.target().createCDPSession();
  await attachChildren(root);
  return { root, handlers };
}
