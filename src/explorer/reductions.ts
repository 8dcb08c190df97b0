/** The explorer's short cuts. None changes an answer, and each can be turned off to test that. */
export interface Reductions {
  /** Stop a thread that has gone round in a circle. Without this, a spin loop runs until it is cut. */
  readonly waits: boolean;
  /** Count an attempt as a wait even if it writes, where the next attempt overwrites that unseen. */
  readonly deadWrites: boolean;
  /** Let a waiting thread go last, and never offer it a stale value that it would only wait on. */
  readonly parking: boolean;
  /** Visit one order of threads that have the same code. */
  readonly symmetry: boolean;
  /** Try no older write once a breach shows that none can be allowed. */
  readonly earlyStop: boolean;
}

export const ALL_REDUCTIONS: Reductions = {
  waits: true,
  deadWrites: true,
  parking: true,
  symmetry: true,
  earlyStop: true,
};
export const NO_REDUCTIONS: Reductions = {
  waits: false,
  deadWrites: false,
  parking: false,
  symmetry: false,
  earlyStop: false,
};
