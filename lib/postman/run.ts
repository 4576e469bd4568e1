import sdk from 'postman-collection';
import type { StepContext } from '../journey/canary.js';
import type { HttpResponse } from '../probes/http/types.js';
import { type Exchange, type Sandbox, SCOPES, type Scopes, scriptFailure, testFailure } from './exchange.js';
import { revealIn, revealInScript } from './secrets.js';
import { send, type Sending } from './send.js';
import type { After, AfterTools, CollectionOptions, PostmanRequest } from './types.js';
import { authOf, toWire, type WireRequest } from './wire.js';

/** This module is bundled with the canary, so the runner knows its failures only by name. */
function assertionError({ failures, response }: Exchange): Error {
  return Object.assign(new Error([...new Set(failures)].join('\n')), {
    name: 'AssertionError',
    stack: '',
    expected: 'every test to pass',
    actual: response ? `status ${response.status} from ${response.url}` : 'no response',
  });
}

/** One attempt at a collection: its variables, its sandbox and its place among the requests. */
export class Run {
  readonly #scopes: Scopes;
  readonly #responses: HttpResponse[] = [];
  #sandbox?: Promise<Sandbox>;
  #position = 0;

  constructor(
    private readonly options: CollectionOptions,
    private readonly requests: readonly PostmanRequest[],
  ) {
    const scope = (values: object[] = []): Scopes['globals'] => new sdk.VariableScope({ values });
    this.#scopes = {
      _variables: scope(),
      environment: scope(options.environment),
      collectionVariables: scope(options.collectionVariables),
      globals: scope(options.globals),
    };
  }

  /** Runs a step's request: not at all if a script jumped past it, and again if one jumps back. */
  async advancePast(index: number, step: StepContext): Promise<void> {
    while (this.#position <= index) {
      step.signal.throwIfAborted();
      const { next } = await this.#exchange(this.requests[this.#position]!, step);
      this.#position = next ? this.#find(next.name) : this.#position + 1;
    }
  }

  close(): void {
    this.#sandbox?.then(
      (sandbox) => sandbox.close(),
      () => undefined,
    );
  }

  /** As in Newman, an id wins over a name, the last namesake is chosen, and anything else ends the run. */
  #find(name: unknown): number {
    const found = (['id', 'name'] as const).map((key) =>
      this.requests.findLastIndex((request) => typeof name === 'string' && request[key] === name),
    );
    return found.find((index) => index >= 0) ?? Infinity;
  }

  async #exchange({ before, after, ...written }: PostmanRequest, step: StepContext): Promise<Exchange> {
    const definition = await revealIn(written, step.secret);
    const sendNoting = async (request: WireRequest, sending: Sending): Promise<HttpResponse> => {
      const response = await send(step.http, request, { baseUrl: this.options.baseUrl, ...sending });
      this.#responses.push(response);
      return response;
    };
    const unanswered: Error[] = [];
    const exchange: Exchange = {
      name: definition.name,
      id: definition.id,
      scopes: this.#scopes,
      failures: [],
      request: toWire(definition),
      send: async (request) => {
        try {
          const response = await sendNoting(request, { auth: authOf(request.auth) });
          await this.#showCookies();
          return response;
        } catch (error) {
          unanswered.push(error as Error);
          throw error;
        }
      },
    };

    await this.#runScripts(before, exchange, step);
    if (!exchange.isSkipped) {
      const variables = SCOPES.map((name) => this.#scopes[name].values);
      const { url, ...rest } = exchange.request;
      const resolved = sdk.Property.replaceSubstitutionsIn(
        { rest, url: new sdk.Url(url).toString(), auth: authOf(rest.auth) ?? definition.auth },
        variables,
      );
      exchange.request = { ...resolved.rest, url: resolved.url };
      exchange.response = await sendNoting(exchange.request, {
        auth: resolved.auth,
        files: this.options.files,
        followRedirects: definition.followRedirects,
      });
      await this.#runScripts(after, exchange, step);
    }
    // Newman fails the run for these even when the script handles the error.
    if (unanswered[0]) throw unanswered[0];
    if (exchange.failures.length > 0) throw assertionError(exchange);
    return exchange;
  }

  async #showCookies(): Promise<void> {
    const sandbox = await this.#sandbox;
    if (sandbox) for (const response of this.#responses.splice(0)) sandbox.notice(response);
  }

  async #runScripts(scripts: After[] = [], exchange: Exchange, step: StepContext): Promise<void> {
    for (const script of scripts) {
      if (exchange.isSkipped) return;
      if (typeof script === 'function') {
        try {
          script(this.#toolsFor(exchange));
        } catch (error) {
          exchange.failures.push(scriptFailure(exchange, error));
        }
        continue;
      }
      const source = await revealInScript(script.source, step.secret);
      // A sandbox that opened after the step's end would never be closed.
      step.signal.throwIfAborted();
      const sandbox = await (this.#sandbox ??= script.open() as Promise<Sandbox>);
      await this.#showCookies();
      await sandbox.run(source, exchange);
    }
  }

  #toolsFor({ scopes, failures, response }: Exchange): AfterTools {
    return {
      ...scopes,
      // Only the types of `after` offer it.
      response: response!,
      variables: {
        get: (key) =>
          SCOPES.map((name) => scopes[name])
            .find((scope) => scope.has(key))
            ?.get(key),
        set: (key, value) => scopes._variables.set(key, value),
      },
      test(name, check) {
        try {
          check();
        } catch (error) {
          failures.push(testFailure(name, error));
        }
      },
    };
  }
}
