import { type Clock, withTimeout } from '../journey/clock.js';
import { formatShare } from './notice.js';
import {
  type ControllerRouter,
  type Router,
  RouterError,
  type RouterState,
  type WeightRouter,
} from './router.js';

export const CALL_MS = 10_000;
const READ_MS = 15_000;
const WRITE_MS = 40_000;

/** A write counts once two reads this far apart agree with it, since something else may put the weights back. */
const SETTLE_MS = 300;

/** Whole-number weights cannot hit every share. */
const SHARE_TOLERANCE = 1;

export const isShare = (actual: number, wanted: number): boolean =>
  wanted === 0 || wanted === 100
    ? actual === wanted
    : actual > 0 && Math.abs(actual - wanted) < SHARE_TOLERANCE;

/** Whether the service refused the call itself, rather than being busy, in conflict or out of reach. */
function isPermanent(error: unknown): boolean {
  if (error instanceof RouterError) return true;
  const { name = '', $metadata } = Object(error) as {
    name?: string;
    $metadata?: { httpStatusCode?: number };
  };
  if (name === 'CredentialsProviderError') return true;
  if (/Throttl|TooMany|LimitExceeded|Conflict|Precondition|PriorRequest|Timeout/.test(name)) return false;
  const status = $metadata?.httpStatusCode ?? 0;
  return status >= 400 && status < 500;
}

/** Repeats `work`, backing off, until it succeeds, cannot succeed, or the time is up. */
async function persist<T>(clock: Clock, withinMs: number, work: () => Promise<T>): Promise<T> {
  const deadline = clock.now() + withinMs;
  for (let tries = 0; ; tries++) {
    try {
      return await work();
    } catch (error) {
      const waitMs = 100 * 2 ** tries * (0.5 + Math.random() / 2);
      if (isPermanent(error) || tries >= MAX_RETRIES || clock.now() + waitMs >= deadline) throw error;
      await clock.sleep(waitMs);
    }
  }
}

const MAX_RETRIES = 6;

const call = <T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> =>
  withTimeout('The router', CALL_MS, work);

export function readRouter(router: Router, clock: Clock): Promise<RouterState> {
  return persist(clock, READ_MS, () => call((signal) => router.read(signal)));
}

/**
 * Sets the share, and reads it back until it holds.
 *
 * @param mayWrite sees the router's state just before each write, and throws to prevent it: a RouterError for good,
 * and any other error for now.
 */
export function setShare(
  router: WeightRouter,
  clock: Clock,
  share: number,
  mayWrite: (state: RouterState & { share: number }, isRewrite: boolean) => void | Promise<void>,
): Promise<RouterState> {
  const read = (): ReturnType<WeightRouter['read']> => call((signal) => router.read(signal));
  let written = false;
  return persist(clock, WRITE_MS, async () => {
    let state = await read();
    if (written ? !isShare(state.share, share) : state.share !== share) {
      await mayWrite(state, written);
      await call((signal) => router.write(share, signal));
      written = true;
      state = await read();
    }
    if (isShare(state.share, share)) {
      await clock.sleep(SETTLE_MS);
      state = await read();
    }
    if (isShare(state.share, share)) return state;
    throw new Error(
      `The share was set to ${formatShare(share)} but reads ${formatShare(state.share)}. If a controller owns these weights, it is putting them back.`,
    );
  });
}

/** Asks a controller to roll back one deployment, and reads until it has agreed. */
export function rollBack(
  router: ControllerRouter,
  clock: Clock,
  deployment: string | undefined,
): Promise<RouterState> {
  const read = (): Promise<RouterState> => call((signal) => router.read(signal));
  let asked = false;
  return persist(clock, WRITE_MS, async () => {
    const before = await read();
    if (!router.rollBack || deployment === undefined || before.deployment !== deployment) return before;
    if (!asked) await call(async (signal) => router.rollBack?.(deployment, signal));
    asked = true;
    const after = await read();
    if (after.deployment !== deployment) return after;
    throw new Error(`The controller was asked to roll back ${deployment}, but goes on with it.`);
  });
}
