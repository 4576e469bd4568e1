export interface RouterState {
  /** The percentage of the two arms' traffic that the candidate gets, 0 to 100. A controller may not tell it. */
  share?: number;
  /** From a controller only: what names the release that it is rolling out and could still roll back, if any. */
  deployment?: string;
  /** Where the router works out for itself which version is the candidate: that version. */
  candidate?: string;
  /** How users could still reach the candidate after an abort, and for how long. */
  caveats: string[];
}

/** Holds the weights. Each call stops when its signal aborts. */
export interface WeightRouter {
  read(signal: AbortSignal): Promise<RouterState & { share: number }>;
  /** Reads afresh, and changes the two arms' weights and nothing else. After a conflict it is called again. */
  write(share: number, signal: AbortSignal): Promise<void>;
}

/** Owns the weights, and would put them back if anyone else changed them. */
export interface ControllerRouter {
  read(signal: AbortSignal): Promise<RouterState>;
  /**
   * Asks it to roll back this deployment and no other. Once it has agreed, `read` no longer names the
   * deployment. It is absent where the controller comes to ask, through the gate function.
   */
  rollBack?(deployment: string, signal: AbortSignal): Promise<void>;
}

export type Router = WeightRouter | ControllerRouter;

export const holdsWeights = (router: Router): router is WeightRouter => 'write' in router;

/** A fault that trying again cannot mend, such as a missing object or a denied call. */
export class RouterError extends Error {}
