import type { Duration } from '../../journey/duration.js';
import type { JsonSubset } from '../http/types.js';

interface Timed {
  /** For the whole call. Default: what is left of the step's time. */
  timeout?: Duration;
}

export interface TcpOptions extends Timed {
  send?: string | Uint8Array;
  /** How much to read in search of `expect.text`, in bytes. Default 1 MiB. */
  maxBytes?: number;
  expect?: {
    /** A part of the answer, or a pattern. */
    text?: string | RegExp;
    /** Passes only if the connection is refused. */
    refused?: true;
  };
}

export interface TcpResult {
  /** What had been read when `expect.text` matched. Without that, nothing is read. */
  text: string;
}

export const RECORD_TYPES = ['A', 'AAAA', 'CAA', 'CNAME', 'MX', 'NS', 'PTR', 'SRV', 'TXT'] as const;

export interface DnsOptions extends Timed {
  /** Default `'A'`. */
  type?: (typeof RECORD_TYPES)[number];
  /** An IP address, with a port unless it is 53. Default: the system's name servers. */
  resolver?: string;
  /** Default: at least one record. */
  expect?: {
    /** Each of these matches some record. */
    includes?: readonly (string | RegExp)[];
    /** Every record matches one of these. An empty list expects no record. */
    only?: readonly (string | RegExp)[];
  };
}

export interface DnsResult {
  /** Sorted, and in the field order of a zone file, such as `10 mail.example.com`. */
  records: string[];
}

export interface TlsOptions extends Timed {
  /** The name to ask for and to verify. Default: the address's host. */
  servername?: string;
  expect?: {
    /** The fewest days that any certificate of the chain may have left. */
    minDays?: number;
    /** Further names that the certificate must cover. */
    names?: readonly string[];
    /** A part of the name of any issuer in the chain, or a pattern. */
    issuer?: string | RegExp;
  };
}

export interface ChainLink {
  subject: string;
  issuer: string;
  expiresAt: Date;
  /** Whole days, rounded down. */
  daysLeft: number;
}

export interface TlsResult {
  /** Of the certificate in the chain that expires first. */
  daysLeft: number;
  /** Such as `'TLSv1.3'`. */
  protocol: string;
  /** The server's own certificate comes first. */
  chain: ChainLink[];
}

/** Text and bytes are sent as they are, and any other object as JSON. */
export type Turn =
  { send: string | Uint8Array | object } | { expect: { text?: string | RegExp; json?: JsonSubset } };

export interface WebSocketOptions extends Timed {
  headers?: Record<string, string>;
  /** Subprotocols, of which the server must choose one. */
  protocols?: readonly string[];
  /** The largest message to accept, in bytes. Default 1 MiB. */
  maxBytes?: number;
  /** Taken in order. An `expect` passes over messages until one matches. Default: the handshake alone. */
  exchange?: readonly Turn[];
}

export interface WebSocketResult {
  /** The message that met each `expect`, as text. */
  messages: string[];
}

/** Checks below HTTP. Each call opens its own connection, and closes it before it returns. */
export interface Net {
  /** Connects to `host:port`. */
  tcp(address: string, options?: TcpOptions): Promise<TcpResult>;
  dns(name: string, options?: DnsOptions): Promise<DnsResult>;
  /** Verifies the certificates of `host`, `host:port`, an https URL, or `'/'` for the `baseUrl`. */
  tls(address: string, options?: TlsOptions): Promise<TlsResult>;
  /** `url` is a path under the environment's `baseUrl`, or a whole URL. */
  websocket(url: string, options?: WebSocketOptions): Promise<WebSocketResult>;
}
