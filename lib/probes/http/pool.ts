import type { RunScope } from '../../journey/probe.js';
import { Connection, type Route } from './connection.js';
import { proxyFor } from './proxy.js';
import { secureContextFor } from './secure-context.js';

/** One attempt's connections. Nothing outlives it, so each run meets DNS and TLS as a new visitor does. */
export class Pool {
  readonly #all = new Set<Connection>();
  readonly #idle = new Map<string, Connection[]>();

  constructor(private readonly scope: RunScope) {}

  /** A connection that has been idle for less than `maxIdleMs`, or else a new one. */
  take(url: URL, maxIdleMs: number): Connection {
    const idle = this.#idle.get(url.origin)?.pop();
    if (idle && performance.now() - idle.idleSince < maxIdleMs) return idle;
    if (idle) this.discard(idle);
    const connection = new Connection(this.#routeTo(url));
    this.#all.add(connection);
    return connection;
  }

  release(connection: Connection): void {
    const { origin } = connection.route.origin;
    connection.idleSince = performance.now();
    this.#idle.set(origin, [...(this.#idle.get(origin) ?? []), connection]);
  }

  discard(connection: Connection): void {
    if (this.#all.delete(connection)) connection.close();
  }

  close(): void {
    for (const connection of this.#all) this.discard(connection);
    this.#idle.clear();
  }

  #routeTo(origin: URL): Route {
    const { tls, target } = this.scope;
    const proxy = proxyFor(origin);
    const anonymous = { ca: tls.ca };
    const material = target.isFirstParty(origin) ? tls : anonymous;
    return {
      origin,
      context: origin.protocol === 'https:' ? secureContextFor(material) : undefined,
      proxy,
      proxyContext: proxy?.url.protocol === 'https:' ? secureContextFor(anonymous) : undefined,
    };
  }
}
