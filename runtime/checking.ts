// The checker reads calls of these functions and never runs them. Their bodies are for real runs.

/** C11's memory orders. A plain element access is `relaxed`, and `Atomics.*` is `seq_cst`. */
export type Order = 'relaxed' | 'acquire' | 'release' | 'acq_rel' | 'seq_cst';

/**
 * Runs the bodies concurrently, giving each its index, and waits for them all. The code before the
 * call sets memory up, and the code after it sees the outcome. A real run calls them in turn.
 */
export function threads(...bodies: ((index: number) => unknown)[]): void {
  bodies.forEach((body, index) => body(index));
}

/** The program fails if `condition` can be false. A real run throws. */
export function assert(condition: unknown, message = 'assertion failed'): asserts condition {
  if (!condition) throw new Error(message);
}

/** The checker takes this thread no further if `condition` is false. A real run throws. */
export function assume(condition: unknown): asserts condition {
  if (!condition) throw new Error('assumption does not hold');
}

/** Any integer from `low` to `high`, both included. The checker tries all, and a real run one. */
export function choose(low: number, high: number): number {
  return low + Math.floor(Math.random() * (high - low + 1));
}

/**
 * `Atomics` with another order, as in `ordered('acquire').load(view, 0)`. JavaScript has only
 * `seq_cst`, which is at least as strong, so a real run uses that.
 */
export const ordered: (order: Order) => Omit<Atomics, 'wait' | 'waitAsync' | 'notify'> = () => Atomics;

/**
 * A C11 fence, `seq_cst` by default. JavaScript has none: a real run does an atomic update, which
 * engines compile to a barrier although the language does not promise one.
 */
export const fence: (order?: Order) => void = () => {
  Atomics.add(fenceCell, 0, 0);
};

const fenceCell = new Int32Array(1);
