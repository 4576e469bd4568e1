import type { VariableScope } from 'postman-collection';
import type { HttpResponse } from '../probes/http/types.js';
import type { WireRequest } from './wire.js';

/** From the narrowest to the widest, by the sandbox's names for them. */
export const SCOPES = ['_variables', 'environment', 'collectionVariables', 'globals'] as const;

export type Scopes = Record<(typeof SCOPES)[number], VariableScope>;

/** One request on its way through its scripts. */
export interface Exchange {
  readonly name: string;
  readonly id?: string;
  readonly scopes: Scopes;
  /** A line for each failed test and each script that threw. */
  readonly failures: string[];
  /** Sends a script's own request. */
  readonly send: (request: WireRequest) => Promise<HttpResponse>;
  request: WireRequest;
  response?: HttpResponse;
  isSkipped?: boolean;
  /** Set by `setNextRequest`. */
  next?: { name: unknown };
}

export interface Sandbox {
  run(source: string, exchange: Exchange): Promise<void>;
  /** Shows a response's cookies to later scripts. */
  notice(response: HttpResponse): void;
  close(): void;
}

/** Errors from the sandbox are plain objects. */
function reasonOf(error: unknown): string {
  const { message } = Object(error) as { message?: unknown };
  return typeof message === 'string' ? message : String(error);
}

export const testFailure = (name: string, error: unknown): string =>
  `The test "${name}" failed: ${reasonOf(error)}`;

export const scriptFailure = ({ response }: Exchange, error: unknown): string =>
  `A ${response ? 'test' : 'pre-request'} script threw: ${reasonOf(error)}`;
