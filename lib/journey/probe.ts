import type { PageMetrics } from './page-metrics.js';
import type { CanaryPlan } from './plan.js';
import type { Redactor } from './redactor.js';
import type { Target } from './target.js';

/** In milliseconds. A phase that did not happen, as on a reused connection, is 0. */
export interface Timings {
  dnsMs: number;
  connectMs: number;
  tlsMs: number;
  /** From the start of the request to the response's headers. */
  firstByteMs: number;
  totalMs: number;
}

/** One request and its answer; each hop of a redirect is its own. Bodies are never kept. */
export interface Exchange {
  startedAt: number;
  method: string;
  url: string;
  /** Names are in lower case. The runner hides credentials. */
  requestHeaders: Record<string, string>;
  /** Absent when no response came. */
  status?: number;
  responseHeaders?: Record<string, string | string[]>;
  bodyBytes?: number;
  timings: Timings;
  error?: string;
}

/** PEM texts. The client certificate is for first-party origins only. */
export interface TlsMaterial {
  ca?: string;
  cert?: string;
  key?: string;
}

/** What a probe knows about one attempt at a journey. */
export interface RunScope {
  canary: CanaryPlan;
  target: Target;
  tls: TlsMaterial;
  redactor: Redactor;
  record(exchange: Exchange): void;
}

export interface StepScope {
  name: string;
  /**
   * Aborts when the step ends or its time is up. Work in flight must stop, and should reject at once with
   * a StepFailure that says what it was waiting for: the runner quotes it in the timeout.
   */
  signal: AbortSignal;
  /** When the signal will abort, in epoch milliseconds. */
  deadline: number;
}

export interface PageEvidence {
  /** A PNG, with secrets masked. */
  screenshot?: Uint8Array;
  /** Console messages and page errors, a line each. The runner redacts them. */
  console?: string[];
}

/** One attempt's connections, cookies and pages. */
export interface Session<Tools> {
  /** Tools that stop working when the step's signal aborts, so that a late step cannot act. */
  toolsFor(step: StepScope): Tools;
  /** Called when a step's function has returned. Throws for a fault that the function could not see. */
  verify?(step: StepScope): Promise<void>;
  /** Called after the first failure, before any cleanup. */
  capture?(): Promise<PageEvidence>;
  /** A masked PNG of the page, which goes on undisturbed. */
  screenshot?(): Promise<Uint8Array | undefined>;
  /** Called after the last cleanup. Its texts are already redacted. */
  measure?(): Promise<PageMetrics>;
  close(): Promise<void>;
}

export type OpenSession = (scope: RunScope) => Promise<Session<object>>;
