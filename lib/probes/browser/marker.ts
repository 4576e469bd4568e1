import { setTimeout as sleep } from 'node:timers/promises';
import type { CDPSession, Protocol } from 'puppeteer-core';
import { messageOf, MonitorError, StepFailure } from '../../journey/failure.js';
import type { RunScope } from '../../journey/probe.js';
import { Pool } from '../http/pool.js';
import { transferMs } from './emulation.js';
import { proxyCredentials, proxyNeedsPassword } from './proxy.js';
import { relay } from './relay.js';
import { ignore } from './targets.js';
import { lowerCased, type Traffic } from './traffic.js';

function withCookies(header: string | undefined, pinned: Record<string, string>): string {
  const kept = (header ?? '')
    .split(/;\s*/)
    .filter((pair) => pair && !Object.hasOwn(pinned, pair.split('=')[0] ?? ''));
  return [...kept, ...Object.entries(pinned).map(([name, value]) => `${name}=${value}`)].join('; ');
}

/**
 * Marks first-party requests. Chrome pauses each hop below its CORS checks and forgets the changes at a
 * redirect, so marks cause no preflight and follow nowhere. Pin cookies never enter the jar, which ignores ports.
 */
export class Marker {
  readonly #pool: Pool | undefined;

  constructor(
    private readonly scope: RunScope,
    private readonly traffic: Traffic,
  ) {
    this.#pool = scope.tls.ca || scope.tls.cert ? new Pool(scope) : undefined;
  }

  attach(session: CDPSession): Promise<unknown> {
    session.on('Fetch.requestPaused', (event) => void this.#forward(session, event));
    const challenged = new Set<string>();
    session.on('Fetch.authRequired', ({ requestId, request, authChallenge }) => {
      const isFirstAsk = authChallenge.source === 'Proxy' && !challenged.has(requestId);
      const credentials = isFirstAsk ? proxyCredentials(new URL(request.url)) : undefined;
      challenged.add(requestId);
      const response = credentials ? 'ProvideCredentials' : 'CancelAuth';
      session
        .send('Fetch.continueWithAuth', { requestId, authChallengeResponse: { response, ...credentials } })
        .catch(ignore);
    });
    // Chrome asks for a proxy's password only for requests that it pauses.
    const handleAuthRequests = proxyNeedsPassword();
    const patterns = handleAuthRequests
      ? ['*']
      : [...this.scope.target.origins].map((origin) => `${origin}/*`);
    return session.send('Fetch.enable', {
      handleAuthRequests,
      patterns: patterns.map((urlPattern) => ({ urlPattern })),
    });
  }

  close(): void {
    this.#pool?.close();
  }

  async #forward(
    session: CDPSession,
    { requestId, networkId, request }: Protocol.Fetch.RequestPausedEvent,
  ): Promise<void> {
    try {
      const marks = this.scope.target.marksFor({
        method: request.method,
        url: new URL(request.url),
        headers: request.headers,
      });
      if (!marks) return await session.send('Fetch.continueRequest', { requestId });

      const headers = lowerCased(request.headers);
      this.scope.redactor.learn(headers);
      Object.assign(headers, marks.headers);
      if (Object.keys(marks.cookies).length) headers.cookie = withCookies(headers.cookie, marks.cookies);
      if (this.#pool && marks.url.protocol === 'https:') {
        const response = await relay(this.#pool, request, { url: marks.url, headers });
        for (const { name, value } of response.responseHeaders ?? [])
          this.scope.redactor.learn({ [name]: value });
        if (this.scope.canary.network) {
          const sent = Buffer.byteLength(request.postData ?? '');
          const received = Buffer.byteLength(response.body ?? '', 'base64');
          await sleep(transferMs(this.scope.canary, { sent, received }), undefined, { ref: false });
        }
        return await session.send('Fetch.fulfillRequest', { requestId, ...response });
      }
      await session.send('Fetch.continueRequest', {
        requestId,
        ...(marks.url.href !== request.url && { url: marks.url.href }),
        headers: Object.entries(headers).map(([name, value]) => ({ name, value })),
      });
    } catch (error) {
      // Either the page has dropped the request, or it must fail: unmarked, it could reach the wrong arm.
      const isFault = error instanceof StepFailure || error instanceof MonitorError;
      if (networkId)
        this.traffic.explain(
          networkId,
          isFault ? error : new MonitorError(`could not be marked: ${messageOf(error)}`),
        );
      await session.send('Fetch.failRequest', { requestId, errorReason: 'Failed' }).catch(ignore);
    }
  }
}
