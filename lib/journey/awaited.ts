/** A promise that knows whether anyone waited for it. */
class Watched<T> extends Promise<T> {
  awaited = false;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  override then<A = T, B = never>(
    fulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    rejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.awaited = true;
    return super.then(fulfilled, rejected);
  }
}

type Call = (...args: never[]) => unknown;

/** Finds calls that a step forgot to await, which would otherwise be checks that cannot fail. */
export class AwaitWatcher {
  #calls: { name: string; promise: Watched<unknown> }[] = [];

  watch<Fn extends Call>(name: string, call: Fn): Fn {
    return ((...args: never[]) => {
      const promise = new Watched((resolve) => resolve(call(...args)));
      // A forgotten call is reported as the step's failure, not as an unhandled rejection.
      void Promise.prototype.then.call(promise, undefined, () => undefined);
      // Dropping the awaited ones frees their responses, of which a long poll has many.
      this.#calls = [...this.#calls.filter((call) => !call.promise.awaited), { name, promise }];
      return promise;
    }) as Fn;
  }

  watchMethods<Tool extends object>(name: string, tool: Tool): Tool {
    return new Proxy(tool, {
      get: (target, key) => {
        const member: unknown = Reflect.get(target, key);
        const isMethod = typeof member === 'function' && !(key in Object.prototype);
        return isMethod ? this.watch(`${name}.${String(key)}`, (member as Call).bind(target)) : member;
      },
    });
  }

  forgotten(): string | undefined {
    return this.#calls.find(({ promise }) => !promise.awaited)?.name;
  }
}
