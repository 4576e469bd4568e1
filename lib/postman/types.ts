import type { HttpResponse } from '../probes/http/types.js';

export interface Variable {
  key: string;
  value: unknown;
  /** Postman casts every later value to this type. */
  type?: string;
}

export interface Variables {
  get(name: string): unknown;
  set(name: string, value: unknown): void;
}

export interface BeforeTools {
  /** Reads the narrowest scope that has the name, and sets a value for this run. */
  variables: Variables;
  environment: Variables;
  collectionVariables: Variables;
  globals: Variables;
  /** A throw in `check` fails the step under this name, once the request's other tests have run. */
  test: (name: string, check: () => void) => void;
}

export interface AfterTools extends BeforeTools {
  response: HttpResponse;
}

/** What `script()` gives. */
export interface SandboxScript {
  readonly source: string;
  readonly open: () => Promise<unknown>;
}

type Script<Tools> = SandboxScript | ((tools: Tools) => void);

/** Runs before a request is sent. */
export type Before = Script<BeforeTools>;

/** Runs once a request is answered. */
export type After = Script<AfterTools>;

export type Pair = [name: string, value: string];

/** `src` is a key of the collection's `files`. */
export interface FormPart {
  key: string;
  value?: string;
  src?: string;
  fileName?: string;
  contentType?: string;
}

export type Body =
  | { raw: string; language?: string }
  | { urlencoded: Pair[] }
  | { formdata: FormPart[] }
  | { file: string }
  | { graphql: { query?: string; operationName?: string; variables?: string } };

export interface Auth {
  type: string;
  [parameter: string]: string;
}

/** Any of its text may hold `{{variables}}`. */
export interface PostmanRequest {
  /** What `setNextRequest` knows it by, as is `id`. */
  name: string;
  id?: string;
  method: string;
  url: string;
  pathVariables?: Pair[];
  headers?: Pair[];
  auth?: Auth;
  body?: Body;
  /** Default `true`. */
  followRedirects?: boolean;
  before?: Before[];
  after?: After[];
}

export interface CollectionOptions {
  /** Requests under this URL go to the environment's `baseUrl` instead. Default: every URL is used as it is. */
  baseUrl?: string;
  globals?: Variable[];
  collectionVariables?: Variable[];
  environment?: Variable[];
  files?: Record<string, { content: string | Uint8Array; contentType: string }>;
}
