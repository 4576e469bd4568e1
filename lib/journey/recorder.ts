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

    const version = this.versionHeader && exchange.responseHeaders?.[this.versionHeader.toLowerCase()];
    if (version && this.versions.size < MAX_VERSIONS && this.target.isFirstParty(new URL(exchange.url))) {
      this.versions.add(this.redactor.excerpt(String(version), 100));
    }
  }

  /** Keeps the page as the first failure left it. */
  async capture(session: Session<object>): Promise<void> {
    this.#page ??= await withTimeout(
      'The page',
      CAPTURE_MS,
      async () => (await session.capture?.()) ?? {},
    ).catch((error: unknown) => ({ console: [`The page could not be captured: ${messageOf(error)}`] }));
  }

  evidence(): Evidence {
    const { screenshot, console: lines = [] } = this.#page ?? {};
    return {
      ...(screenshot && { 'screenshot.png': screenshot }),
      ...(lines.length > 0 && { 'console.log': `${this.redactor.redact(lines.join('\n'))}\n` }),
      'requests.har': toHar(this.#exchanges, this.redactor),
    };
  }
}
