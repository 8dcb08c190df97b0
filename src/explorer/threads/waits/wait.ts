// A wait is a stretch of a thread's run that can be taken out of any execution, so that the thread may as
// well stop at its end. docs/explorer.md has the argument for each kind.
import type { BodyFacts } from '../body.js';
import type { Datum, Step } from '../step.js';

export interface Wait {
  /** Its first event. */
  readonly start: Step;
  /** Writes that it takes to change nothing, which holds if none comes just after another thread's write. */
  readonly rewrites: readonly Step[];
  /** Writes that it takes to be overwritten unseen, which holds if no other thread races with their statements. */
  readonly deadWrites: readonly Step[];
  /** Failed swaps, which hide no data race if no thread reads their cell plainly. */
  readonly swaps?: readonly Step[];
}

export interface WaitRules {
  readonly facts: BodyFacts;
  readonly allowsDeadWrites: boolean;
  /** The event or the end that comes next, if a read takes `datum`. */
  after(read: Step, datum: Datum): Step;
  /** Whether the read of a failed swap may stand for its write as well. */
  mayOmitSwap(write: Step): boolean;
  /** Whether the model keeps `read` ahead of `write`. */
  isPreserved(read: Step, write: Step): boolean;
}
