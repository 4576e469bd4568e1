export interface RouterState {
  /** The percentage of the two arms' traffic that the candidate gets, 0 to 100. */
  share: number;
  /** How users could still reach the candidate at a share of 0, and for how long. */
  caveats: string[];
}

/** Whatever holds the weights. Each call stops when its signal aborts. */
export interface Router {
  read(signal: AbortSignal): Promise<RouterState>;
  /** Changes the two arms' weights and nothing else. */
  write(share: number, signal: AbortSignal): Promise<void>;
}

/** A fault that trying again cannot mend, such as a missing object or a denied call. */
export class RouterError extends Error {}
