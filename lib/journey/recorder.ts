import { withTimeout } from './clock.js';
import { messageOf } from './failure.js';
import { toHar } from './har.js';
import type { Exchange, PageEvidence, Session } from './probe.js';
import type { Redactor } from './redactor.js';
import type { Evidence } from './result.js';
import type { Target } from './target.js';

/** A polling step can make any number of requests. The newest are nearest to the failure. */
const MAX_EXCHANGES = 1000;
const MAX_VERSIONS = 10;
const CAPTURE_MS = 8000;

/** Gathers what happened during one attempt, in case it fails. */
export class Recorder {
  readonly versions = new Set<string>();
  /** Files that a script asked for. They are kept even if it passes. */
  readonly attachments: Evidence = {};
  readonly keep = { har: true, screenshot: true };
  /** Whether any request was first-party. */
  reachedSite = false;
  readonly #exchanges: Exchange[] = [];
  #page?: PageEvidence;

  constructor(
    private readonly target: Target,
    private readonly redactor: Redactor,
    private readonly versionHeader?: string,
  ) {}

  record(exchange: Exchange): void {
    this.redactor.learn(exchange.requestHeaders);
    this.redactor.learn(exchange.responseHeaders ?? {});
    if (this.#exchanges.push(exchange) > MAX_EXCHANGES) this.#exchanges.shift();
    this.reachedSite ||= URL.canParse(exchange.url) && this.target.isFirstParty(new URL(exchange.url));

    const version = this.versionHeader && exchange.responseHeaders?.[this.versionHeader.toLowerCase()];
    if (version && this.versions.size < MAX_VERSIONS && this.target.isFirstParty(new URL(exchange.url))) {
      this.versions.add(this.redactor.excerpt(String(version), 100));
    }
  }

  /** Keeps the page as the first failure left it. */
  async capture(session: Session<object>, withScreenshot = this.keep.screenshot): Promise<void> {
    this.#page ??= await withTimeout('The page', CAPTURE_MS, async () => ({
      ...(await session.capture?.()),
      ...(!withScreenshot && { screenshot: undefined }),
    })).catch((error: unknown) => ({ console: [`The page could not be captured: ${messageOf(error)}`] }));
  }

  evidence(): Evidence {
    const { screenshot, console: lines = [] } = this.#page ?? {};
    return {
      ...(screenshot && { 'screenshot.png': screenshot }),
      ...(lines.length > 0 && { 'console.log': `${this.redactor.redact(lines.join('\n'))}\n` }),
      ...(this.keep.har && { 'requests.har': toHar(this.#exchanges, this.redactor) }),
      ...this.attachments,
    };
  }
}
