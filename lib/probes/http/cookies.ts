import { CookieJar } from 'tough-cookie';
import type { Target } from '../../journey/target.js';

const nameOf = (pair: string): string => pair.split('=', 1)[0] ?? '';

/**
 * One attempt's cookies. Cookie rules ignore ports and span subdomains, so first-party origins have a jar
 * to themselves: their sessions reach nobody else.
 */
export class Cookies {
  readonly #jars = new Map<boolean, CookieJar>();

  constructor(private readonly target: Target) {}

  store(url: URL, setCookie: string | string[] | undefined): void {
    if (!setCookie) return;
    const firstParty = this.target.isFirstParty(url);
    const jar = this.#jars.get(firstParty) ?? new CookieJar(undefined, { looseMode: true });
    this.#jars.set(firstParty, jar);
    // A browser, too, passes over a cookie that it cannot accept.
    for (const line of [setCookie].flat()) jar.setCookieSync(line, url.href, { ignoreError: true });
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
}
