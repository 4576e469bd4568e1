import type { Duration } from '../../journey/duration.js';
import type { Timings } from '../../journey/probe.js';

/** Without a schema nothing is known about a body, and `json.token` must still compile. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type UncheckedJson = any;

/** A Zod schema, from whichever copy of Zod the project has. */
export interface JsonSchema<Output> {
  safeParseAsync(value: unknown): Promise<{ success: true; data: Output } | { success: false }>;
}

/** An object matches when the keys that it names do, and an array item for item. A RegExp matches a string. */
export type JsonSubset = string | number | boolean | null | object;

export interface Expectations<Json = UncheckedJson> {
  /** Default: any 2xx. */
  status?: number | readonly number[];
  /** Each header's whole value, or a pattern. Names may be in any case. */
  headers?: Record<string, string | RegExp>;
  /** A part of the body, or a pattern. */
  text?: string | RegExp;
  /** A subset to match, or a Zod schema, which also types the response's `json`. */
  json?: JsonSchema<Json> | JsonSubset;
  /** For the whole request, with its redirects and body. */
  maxDuration?: Duration;
}

type Scalar = string | number | boolean;

/** A list repeats the name, and `undefined` leaves it out. */
export type Fields<Value = Scalar> = Record<string, Value | readonly Value[] | undefined>;

export interface MultipartFile {
  filename: string;
  content: string | Uint8Array;
  /** Default `'application/octet-stream'`. */
  contentType?: string;
}

/** The global FormData, or undici's. */
export interface FormDataLike extends Iterable<[string, unknown]> {
  getAll(name: string): unknown[];
}

export interface HttpOptions<Json = UncheckedJson> {
  headers?: Record<string, string | undefined>;
  /** Added to the URL's own query. */
  query?: Fields;
  /** A body sent as JSON. Give at most one of `json`, `form`, `multipart` and `body`. */
  json?: unknown;
  /** A body sent URL-encoded. */
  form?: Fields;
  /** A body sent as `multipart/form-data`. */
  multipart?: Fields<Scalar | MultipartFile | Blob>;
  /** A body sent as it is. */
  body?: string | Uint8Array | ArrayBuffer | Blob | FormDataLike;
  /** For the whole request, with its redirects and body. Default: what is left of the step's time. */
  timeout?: Duration;
  /** Default `'follow'`, or `'manual'` when `expect.status` names a redirect. */
  redirect?: 'follow' | 'manual';
  /** The largest response body, in bytes after decompression. Default 10 MiB. */
  maxBytes?: number;
  /** Signs with the default AWS credentials. `region` defaults to the one in an AWS host name, then `AWS_REGION`. */
  sigv4?: { service: string; region?: string };
  expect?: Expectations<Json>;
}

export interface HttpResponse<Json = UncheckedJson> {
  readonly status: number;
  /** Names are in lower case. Repeats are joined with a comma, or for `set-cookie` a line break. */
  readonly headers: Record<string, string>;
  readonly text: string;
  /** Reading it fails the step when the body is not JSON. */
  readonly json: Json;
  /** Summed over redirects. */
  readonly timings: Timings;
  /** Where the last redirect led. */
  readonly url: string;
}

type Send = <Json = UncheckedJson>(url: string, options?: HttpOptions<Json>) => Promise<HttpResponse<Json>>;

/** Each `url` is a path under the environment's `baseUrl`, or a whole URL. */
export interface Http {
  get: Send;
  post: Send;
  put: Send;
  patch: Send;
  delete: Send;
  head: Send;
  request: <Json = UncheckedJson>(
    method: string,
    url: string,
    options?: HttpOptions<Json>,
  ) => Promise<HttpResponse<Json>>;
}
