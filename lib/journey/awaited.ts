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

interface WatchedCall {
  name: string;
  promise: Watched<unknown>;
  settled: boolean;
  /** Shared by calls that were made together. In a race, one of them settles and the rest rightly do not. */
  batch: { anySettled: boolean };
}

const watcherOf = new WeakMap<object, AwaitWatcher>();

/** Fails the step whose call led to a rejection that nothing handled, if that step is still running. */
export function blameStep(error: unknown): void {
  const watcher = watcherOf.get(Object(error) as object);
  if (watcher) watcher.unhandled ??= error as Error;
}

/** Finds calls that a step did not wait for, which would otherwise be checks that cannot fail. */
export class AwaitWatcher {
  unhandled?: Error;
  #calls: WatchedCall[] = [];
  #batch?: WatchedCall['batch'];

  watch<Fn extends Call>(name: string, call: Fn): Fn {
    return ((...args: never[]) => {
      if (!this.#batch) queueMicrotask(() => (this.#batch = undefined));
      const batch = (this.#batch ??= { anySettled: false });
      const promise = new Watched((resolve) => resolve(call(...args)));
      const watched = { name, promise, settled: false, batch };
      const settle = (): void => void (watched.settled = batch.anySettled = true);
      // This also keeps a forgotten call from being an unhandled rejection: it is the step's failure.
      void Promise.prototype.then.call(promise, settle, (error: unknown) => {
        settle();
        watcherOf.set(Object(error) as object, this);
      });
      // Dropping the finished ones frees their responses, of which a long poll has many.
      this.#calls = [...this.#calls.filter((each) => !(each.promise.awaited && each.settled)), watched];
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
    return this.#calls.find(({ promise, batch }) => !promise.awaited || !batch.anySettled)?.name;
  }
}
