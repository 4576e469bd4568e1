export interface ClientOptions {
  region?: string;
  requestHandler: { connectionTimeout: number; requestTimeout: number; throwOnRequestTimeout: true };
}

/** By default the SDK waits for ever on a service that hangs. */
export function clientOptions(region?: string, requestTimeout = 10_000): ClientOptions {
  return { region, requestHandler: { connectionTimeout: 5000, requestTimeout, throwOnRequestTimeout: true } };
}
