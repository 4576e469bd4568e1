import type { CookieJar } from 'tough-cookie';
import type { Target } from '../../journey/target.js';

const nameOf = (pair: string): string => pair.split('=', 1)[0] ?? '';

/**
 * One attempt's cookies. Cookie rules ignore ports and span subdomains, so first-party origins have a jar
 * to themselves: their sessions reach nobody else.
 */
export class Cookies {
  readonly #jars = new Map<boolean, CookieJar>();
  readonly #received: { url: URL; lines: string[]; now: Date }[] = [];

  constructor(private readonly target: Target) {}

  store(url: URL, setCookie: string | string[] | undefined): void {
    if (setCookie) this.#received.push({ url, lines: [setCookie].flat(), now: new Date() });
  }

  /** Where names clash, the pin wins over the step's own header, and that over the jar. */
  header(url: URL, own: string | undefined, pinned: Record<string, string> = {}): string {
    const stored = this.#jars.get(this.target.isFirstParty(url))?.getCookiesSync(url.href, { sort: true });
    return [
      stored?.map((cookie) => cookie.cookieString()) ?? [],
      own?.split(/;\s*/).filter(Boolean) ?? [],
      Object.entries(pinned).map(([name, value]) => `${name}=${value}`),
    ]
      .reduce((weak, strong) => [
        ...weak.filter((pair) => !strong.map(nameOf).includes(nameOf(pair))),
        ...strong,
      ])
      .join('; ');
  }

  /** Lets `header` see what was stored. The library is slow to load, so this is kept out of a request's timings. */
  async fillJars(): Promise<void> {
    if (this.#received.length === 0) return;
    const { CookieJar } = await import('tough-cookie');
    for (const { url, lines, now } of this.#received.splice(0)) {
      const firstParty = this.target.isFirstParty(url);
      const jar = this.#jars.get(firstParty) ?? new CookieJar(undefined, { looseMode: true });
      this.#jars.set(firstParty, jar);
      // A browser, too, passes over a cookie that it cannot accept.
      for (const line of lines) jar.setCookieSync(line, url.href, { ignoreError: true, now });
    }
  }
}
