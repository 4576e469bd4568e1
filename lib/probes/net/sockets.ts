import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type SecureContext, type TLSSocket } from 'node:tls';
import type { RunScope } from '../../journey/probe.js';
import { ADDRESS_TIMEOUT_MS } from '../http/connection.js';
import { hostOf, portOf, proxyFor } from '../http/proxy.js';
import { secureContextFor } from '../http/secure-context.js';
import { openTunnel } from '../http/tunnel.js';
import type { Call } from './call.js';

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
  await openTunnel(socket, proxy, url);
  return socket;
}

/** Only first-party origins are shown the client certificate. */
export async function openTls(call: Call, scope: RunScope, url: URL, name = hostOf(url)): Promise<TLSSocket> {
  const context = secureContextFor(scope.target.isFirstParty(url) ? scope.tls : { ca: scope.tls.ca });
  const socket = await openOrigin(call, scope, url);
  call.phase = 'tls';
  return secure(call, socket, name, context);
}
