import sdk, { type Url } from 'postman-collection';
import encoder from 'postman-url-encoder';
import type { Http, HttpOptions, HttpResponse } from '../probes/http/types.js';
import { encodeBody } from './body.js';
import type { Auth, CollectionOptions } from './types.js';
import { pairsOf, type WireRequest } from './wire.js';

/** In Postman only a test fails a response. */
const ANY_STATUS = Array.from({ length: 900 }, (_, index) => 100 + index);

/** The client works these out from the body. */
const FRAMING = new Set(['content-length', 'transfer-encoding']);

export interface Sending extends Pick<CollectionOptions, 'baseUrl' | 'files'> {
  auth?: Auth;
  followRedirects?: boolean;
}

function authorize(auth: Auth, url: Url, headers: Map<string, string>): HttpOptions['sigv4'] {
  const setQuery = (key: string, value: string): void => {
    url.query.remove((parameter) => parameter.key === key);
    url.query.add({ key, value });
  };
  const { type, username = '', password = '', token, key = '', value = '', accessToken } = auth;
  if (type === 'basic') {
    headers.set('authorization', `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`);
  } else if (type === 'bearer') {
    if (token) headers.set('authorization', `Bearer ${token}`);
  } else if (type === 'apikey') {
    if (auth.in === 'query' && (key || value)) setQuery(key, value);
    else if (key) headers.set(key.toLowerCase(), value);
  } else if (type === 'oauth2') {
    if (!accessToken || auth.tokenType?.toLowerCase() === 'mac') return undefined;
    headers.delete('authorization');
    if (auth.addTokenTo === 'queryParams') setQuery('access_token', accessToken);
    else headers.set('authorization', `${(auth.headerPrefix ?? 'Bearer').trim()} ${accessToken}`.trimStart());
  } else if (type === 'awsv4') {
    headers.delete('authorization');
    return { service: auth.service || 'execute-api', region: auth.region || 'us-east-1' };
  } else if (type !== 'noauth') {
    throw new Error(`Postman's ${type} auth is not supported: set the header in a script instead.`);
  }
  return undefined;
}

/** The URL that Newman would visit, if it is one. */
export function wholeUrl(url: Url): URL | undefined {
  const text = url.toString().trim();
  const { href } = encoder.toNodeUrl(/^[a-z][\w+.-]*:\/\//i.test(text) ? text : `http://${text}`);
  const parsed = URL.canParse(href) ? new URL(href) : undefined;
  return parsed && /^https?:$/.test(parsed.protocol) && !parsed.host.includes('{') ? parsed : undefined;
}

function addressOf(url: URL, baseUrl?: string): string {
  const base = baseUrl && new URL(baseUrl).href.replace(/\/?$/, '/');
  // A path that starts with two slashes would be read as another host.
  const isUnder = base && url.href.startsWith(base) && url.href[base.length] !== '/';
  return isUnder ? url.href.slice(base.length - 1) : url.href;
}

/** Sends a request whose variables are filled in already. */
export async function send(http: Http, request: WireRequest, sending: Sending): Promise<HttpResponse> {
  const headers = new Map<string, string>();
  const pairs = pairsOf(request.header);
  for (const [key] of pairs) {
    const name = key.toLowerCase();
    if (!name || FRAMING.has(name)) continue;
    // As in Newman, a name repeats only when it is spelt alike. Otherwise the last spelling wins.
    const values = pairs.filter(([other]) => other === key).map(([, value]) => value);
    headers.set(name, values.join(name === 'cookie' ? '; ' : ', '));
  }
  const url = new sdk.Url(request.url);
  const sigv4 = sending.auth && authorize(sending.auth, url, headers);
  const content = encodeBody(request.body, sending.files ?? {}, headers.get('content-type'));
  if (content?.type) headers.set('content-type', content.type);

  const whole = wholeUrl(url);
  if (!whole) throw new Error(`"${url.toString()}" is not an http or https URL: check its variables.`);
  return http.request(request.method, addressOf(whole, sending.baseUrl), {
    headers: Object.fromEntries(headers),
    body: content?.bytes,
    sigv4,
    redirect: sending.followRedirects === false ? 'manual' : 'follow',
    expect: { status: ANY_STATUS },
  });
}
