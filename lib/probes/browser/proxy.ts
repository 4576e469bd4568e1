import type { BrowserContextOptions } from 'puppeteer-core';
import { type Proxy, proxyFor } from '../http/proxy.js';

/** Stands for any host that NO_PROXY does not name. Nothing is sent to it. */
const proxyOf = (scheme: string): Proxy | undefined => proxyFor(new URL(`${scheme}://any.invalid`));

/** The HTTP probe's reading of HTTPS_PROXY, HTTP_PROXY and NO_PROXY, in Chrome's terms. */
export function proxyOptions(): BrowserContextOptions {
  const rules = ['http', 'https'].flatMap((scheme) => {
    const proxy = proxyOf(scheme);
    return proxy ? [`${scheme}=${proxy.url.origin}`] : [];
  });
  if (!rules.length) return {};
  const exempt = (process.env.no_proxy || process.env.NO_PROXY || '').split(/[\s,]+/).filter(Boolean);
  const bypass = exempt.flatMap((entry) => {
    if (/^[\da-f]*:[\da-f]*:[\da-f:]*$/i.test(entry)) return [`[${entry}]`];
    const name = entry.replace(/^\*?\./, '');
    return /^[\d.:]+$|[/[]/.test(name) ? [name] : [name, `*.${name}`];
  });
  // Chrome exempts loopback unless told not to.
  return { proxyServer: rules.join(';'), proxyBypassList: ['<-loopback>', ...bypass] };
}

export const proxyNeedsPassword = (): boolean =>
  ['http', 'https'].some((scheme) => proxyOf(scheme)?.headers['proxy-authorization']);

export function proxyCredentials(url: URL): { username: string; password: string } | undefined {
  const basic = proxyFor(url)?.headers['proxy-authorization'];
  if (!basic) return undefined;
  const [username = '', ...rest] = Buffer.from(basic.replace('Basic ', ''), 'base64').toString().split(':');
  return { username, password: rest.join(':') };
}
