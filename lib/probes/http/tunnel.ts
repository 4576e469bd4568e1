import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import type { Socket } from 'node:net';
import { StepFailure } from '../../journey/failure.js';
import { portOf, type Proxy, proxyFault } from './proxy.js';

/** How a proxy says that the site, rather than the proxy, is at fault. */
const GATEWAY_STATUSES = new Set([502, 503, 504]);

/** Turns a socket to a proxy into one to the URL's host. */
export async function openTunnel(socket: Socket, proxy: Proxy, url: URL): Promise<void> {
  const path = `${url.hostname}:${portOf(url)}`;
  const headers = { host: path, connection: 'keep-alive', ...proxy.headers };
  const tunnel = request({ method: 'CONNECT', path, headers, createConnection: () => socket });
  const [{ statusCode = 0 }] = (await once(tunnel.end(), 'connect')) as [IncomingMessage];
  if (GATEWAY_STATUSES.has(statusCode)) {
    throw new StepFailure('connect', `could not be reached by the proxy, which answered ${statusCode}`);
  }
  if (statusCode < 200 || statusCode > 299) throw proxyFault(proxy, `answered ${statusCode}`);
}
