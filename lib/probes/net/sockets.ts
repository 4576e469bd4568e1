import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type SecureContext, type TLSSocket } from 'node:tls';
import { StepFailure } from '../../journey/failure.js';
import type { RunScope } from '../../journey/probe.js';
import { hostOf, portOf, proxyFault, proxyFor } from '../http/proxy.js';
import { secureContextFor } from '../http/secure-context.js';
import type { Call } from './call.js';

/** Node's 250 ms for each of a host's addresses gives up on distant hosts that are well. */
const ADDRESS_TIMEOUT_MS = 2000;

/** How a proxy says that the site, rather than the proxy, is at fault. */
const GATEWAY_STATUSES = new Set([502, 503, 504]);

function owned<S extends Socket>(call: Call, socket: S): S {
  // Whoever is waiting hears of an error. One that comes between waits must not end the process.
  socket.on('error', () => undefined);
  call.onEnd(() => socket.destroy());
  return socket;
}

export async function openTcp(call: Call, host: string, port: number): Promise<Socket> {
  call.phase = call.route.proxy ? 'proxy' : isIP(host) ? 'connect' : 'dns';
  const socket = owned(
    call,
    connect({ host, port, noDelay: true, autoSelectFamilyAttemptTimeout: ADDRESS_TIMEOUT_MS }),
  );
  socket.once('lookup', (error) => !error && call.phase === 'dns' && (call.phase = 'connect'));
  await once(socket, 'connect');
  return socket;
}

async function secure(
  call: Call,
  socket: Socket,
  host: string,
  secureContext: SecureContext,
): Promise<TLSSocket> {
  const servername = isIP(host) ? undefined : host;
  // Whatever NODE_TLS_REJECT_UNAUTHORIZED says: a bad certificate stops people too.
  const secured = owned(
    call,
    connectTls({ socket, host, servername, secureContext, rejectUnauthorized: true }),
  );
  await once(secured, 'secureConnect');
  return secured;
}

/** Reaches an http or https origin, through the proxy that `http` would use. */
export async function openOrigin(call: Call, scope: RunScope, url: URL): Promise<Socket> {
  const proxy = (call.route.proxy = proxyFor(url));
  if (!proxy) return openTcp(call, hostOf(url), portOf(url));

  let socket = await openTcp(call, hostOf(proxy.url), portOf(proxy.url));
  if (proxy.url.protocol === 'https:') {
    socket = await secure(call, socket, hostOf(proxy.url), secureContextFor({ ca: scope.tls.ca }));
  }
  call.phase = 'tunnel';
  const path = `${url.hostname}:${portOf(url)}`;
  const headers = { host: path, connection: 'keep-alive', ...proxy.headers };
  const tunnel = request({ method: 'CONNECT', path, headers, createConnection: () => socket });
  const [{ statusCode = 0 }] = (await once(tunnel.end(), 'connect')) as [IncomingMessage];
  if (GATEWAY_STATUSES.has(statusCode)) {
    throw new StepFailure('connect', `could not be reached by the proxy, which answered ${statusCode}`);
  }
  if (statusCode < 200 || statusCode > 299) throw proxyFault(proxy, `answered ${statusCode}`);
  return socket;
}

/** Only first-party origins are shown the client certificate. */
export async function openTls(call: Call, scope: RunScope, url: URL, name = hostOf(url)): Promise<TLSSocket> {
  const context = secureContextFor(scope.target.isFirstParty(url) ? scope.tls : { ca: scope.tls.ca });
  const socket = await openOrigin(call, scope, url);
  call.phase = 'tls';
  return secure(call, socket, name, context);
}
