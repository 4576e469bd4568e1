import { randomUUID } from 'node:crypto';
import sdk from 'postman-collection';
// The package's entry point cannot be bundled: it falls back on build tools that it does not ship.
import loadBootCode from 'postman-sandbox/.cache/bootcode.js';
import PostmanSandbox from 'postman-sandbox/lib/postman-sandbox.js';
import { CookieJar } from 'tough-cookie';
import type { HttpResponse } from '../probes/http/types.js';
import { type Exchange, type Sandbox, SCOPES, scriptFailure, testFailure } from './exchange.js';
import type { WireRequest } from './wire.js';

type Result = Partial<Record<(typeof SCOPES)[number], { mutations?: object }>> & {
  request?: WireRequest;
  return?: { nextRequest?: unknown };
};

interface Assertion {
  name: string;
  passed: boolean;
  error?: unknown;
}

const toWireResponse = ({ status, headers, text, timings }: HttpResponse): object => ({
  code: status,
  header: Object.entries(headers).flatMap(([key, all]) => all.split('\n').map((value) => ({ key, value }))),
  body: text,
  responseTime: Math.round(timings.totalMs),
});

/** Postman's own sandbox, in a worker thread. Scripts share its globals, so each attempt has its own. */
class WorkerSandbox implements Sandbox {
  readonly #jar = new CookieJar(undefined, { looseMode: true });

  constructor(private readonly host: PostmanSandbox) {
    host.on('console', (_cursor: unknown, _level: string, ...values: unknown[]) => {
      // The sandbox's own advice would fill the log of every run.
      if (!/^Using "[^"]+" is deprecated/.test(typeof values[0] === 'string' ? values[0] : ''))
        console.log(...values);
    });
  }

  notice({ url, headers }: HttpResponse): void {
    for (const line of headers['set-cookie']?.split('\n') ?? [])
      this.#jar.setCookieSync(line, url, { ignoreError: true });
  }

  close(): void {
    this.host.dispose();
  }

  #cookiesFor(response?: HttpResponse): object[] {
    return (response ? this.#jar.getCookiesSync(response.url) : []).map(
      ({ key, value, domain, path, secure, httpOnly }) => ({
        name: key,
        value,
        domain,
        path,
        secure,
        httpOnly,
      }),
    );
  }

  #listeners(
    id: string,
    exchange: Exchange,
    sent: Promise<void>[],
  ): Record<string, (...args: never[]) => void> {
    const { host } = this;
    return {
      assertion(_cursor: unknown, assertions: Assertion[]) {
        for (const { name, passed, error } of assertions)
          if (!passed) exchange.failures.push(testFailure(name, error));
      },
      // Newman lets a callback throw. A throw in the script itself also ends its execution, and fails there.
      error(_cursor: unknown, error: unknown) {
        console.warn(`${exchange.name}: ${scriptFailure(exchange, error)}`);
      },
      skipRequest() {
        exchange.isSkipped = true;
      },
      cookies(event: unknown) {
        const message = 'pm.cookies.jar() is not supported';
        exchange.failures.push(scriptFailure(exchange, message));
        host.dispatch(`execution.cookies.${id}`, event, message);
      },
      request: (_cursor: unknown, _id: string, event: unknown, request: WireRequest) => {
        const answer = (...args: unknown[]): void =>
          host.dispatch(`execution.response.${id}`, event, ...args);
        sent.push(
          exchange.send(request).then(
            (response) => answer(null, toWireResponse(response), { cookies: this.#cookiesFor(response) }),
            (error: Error) => answer({ name: error.name, message: error.message }),
          ),
        );
      },
    };
  }

  async run(source: string, exchange: Exchange): Promise<void> {
    const { host } = this;
    const { scopes, request, response } = exchange;
    const id = randomUUID();
    const sent: Promise<void>[] = [];
    const listeners = Object.entries(this.#listeners(id, exchange, sent));
    for (const [event, listener] of listeners) host.on(`execution.${event}.${id}`, listener);

    const result = await new Promise<Result | undefined>((resolve) => {
      const options = {
        id,
        cursor: { iteration: 0, cycles: 1 },
        legacy: { _itemId: exchange.id, _itemName: exchange.name },
        context: {
          ...Object.fromEntries(SCOPES.map((name) => [name, scopes[name].toJSON()])),
          request,
          ...(response && { response: toWireResponse(response), cookies: this.#cookiesFor(response) }),
        },
      };
      host.execute(
        { listen: response ? 'test' : 'prerequest', script: { exec: source } },
        options,
        (error, done) => {
          if (error) exchange.failures.push(scriptFailure(exchange, error));
          resolve(done);
        },
      );
    });
    for (const [event] of listeners) host.removeAllListeners(`execution.${event}.${id}`);
    await Promise.all(sent);

    for (const name of SCOPES) {
      const mutations = result?.[name]?.mutations;
      if (mutations) new sdk.MutationTracker(mutations).applyOn(scopes[name]);
    }
    if (result?.request) exchange.request = result.request;
    if (result?.return && 'nextRequest' in result.return) exchange.next = { name: result.return.nextRequest };
  }
}

export function openSandbox(): Promise<Sandbox> {
  return new Promise((resolve, reject) => {
    loadBootCode((_error, bootCode) => {
      const host = new PostmanSandbox();
      host.initialize(
        { disabledAPIs: ['vault', 'datasets', 'execution.runRequest'] },
        { bootCode },
        (error) =>
          error
            ? reject(
                Object.assign(new Error(`Postman's sandbox did not start: ${error.message}`), {
                  name: 'MonitorError',
                }),
              )
            : resolve(new WorkerSandbox(host)),
      );
    });
  });
}
