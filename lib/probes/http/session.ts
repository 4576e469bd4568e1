import { setMaxListeners } from 'node:events';
import { MonitorError } from '../../journey/failure.js';
import type { RunScope, Session } from '../../journey/probe.js';
import { HttpClient } from './client.js';
import type { Http, HttpOptions, HttpResponse } from './types.js';

/** A promise that knows whether anything waits for it: `await` calls the `then` of a subclass. */
class Call<T> extends Promise<T> {
  static override readonly [Symbol.species] = Promise;
  awaited = false;

  override then<Value = T, Recovered = never>(
    resolved?: ((value: T) => Value | PromiseLike<Value>) | null,
    rejected?: ((reason: unknown) => Recovered | PromiseLike<Recovered>) | null,
  ): Promise<Value | Recovered> {
    this.awaited = true;
    return super.then(resolved, rejected);
  }
}

/** Opens nothing until the first request. Each session has its own connections and cookies. */
export function openHttpSession(scope: RunScope): Session<{ http: Http }> {
  const client = new HttpClient(scope);
  const calls = new WeakMap<AbortSignal, { method: string; url: string; call: Call<HttpResponse> }[]>();

  return {
    toolsFor({ signal }) {
      // A step may have any number of requests in flight.
      setMaxListeners(0, signal);
      const made = calls.get(signal) ?? [];
      calls.set(signal, made);

      const request = (method: string, url: string, options: HttpOptions = {}): Promise<HttpResponse> => {
        const call = new Call<HttpResponse>((resolve) => resolve(client.send(method, url, options, signal)));
        // A forgotten call must not crash the process: `verify` reports it.
        void Promise.prototype.then.call(call, undefined, () => undefined);
        // Letting go of awaited calls frees their bodies during a long poll.
        made.splice(0, made.length, ...made.filter((other) => !other.call.awaited), { method, url, call });
        return call;
      };
      const http: Http = {
        get: (url, options) => request('GET', url, options),
        post: (url, options) => request('POST', url, options),
        put: (url, options) => request('PUT', url, options),
        patch: (url, options) => request('PATCH', url, options),
        delete: (url, options) => request('DELETE', url, options),
        head: (url, options) => request('HEAD', url, options),
        request,
      };
      return { http };
    },

    verify({ signal }) {
      const forgotten = calls.get(signal)?.find(({ call }) => !call.awaited);
      if (!forgotten) return Promise.resolve();
      const subject = scope.redactor.excerpt(`${forgotten.method} ${forgotten.url}`, 200);
      return Promise.reject(
        new MonitorError(`${subject} was never awaited, so it checked nothing: add await.`),
      );
    },

    close() {
      client.close();
      return Promise.resolve();
    },
  };
}
