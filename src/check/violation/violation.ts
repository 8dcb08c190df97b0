// A violation as users see it. It is plain data, and docs/json.md promises its fields.
import type { Barrier, Order, Position } from '../../ir/program.js';

export interface Failure {
  /** Missing for a failed assertion or a fault. */
  readonly kind?: 'hang' | 'race';
  readonly message: string;
  readonly thread: string;
  readonly position: Position;
  /** The text of that line. */
  readonly source?: string;
}

export interface AccessEvent {
  readonly id: number;
  readonly kind: 'read' | 'write';
  readonly thread: string;
  readonly position: Position;
  readonly location: string;
  /** In decimal, or `&name` for a pointer. It is text so that 64 bits survive. */
  readonly value: string;
  readonly order: Order;
}

export interface BarrierEvent {
  readonly id: number;
  readonly kind: 'fence';
  readonly thread: string;
  readonly position: Position;
  readonly barrier: Barrier;
}

/** Event ids. */
export type Edge = readonly [from: number, to: number];

/** The events that lead to the failure. `po`, `co` and `fr` hold only the step to the next event. */
export interface ExecutionGraph {
  readonly events: readonly (AccessEvent | BarrierEvent)[];
  readonly po: readonly Edge[];
  readonly rf: readonly Edge[];
  readonly co: readonly Edge[];
  readonly fr: readonly Edge[];
}

export interface Step {
  /** A `buffer` is a store that other threads cannot see until its `flush`. */
  readonly kind: 'load' | 'store' | 'update' | 'buffer' | 'flush' | 'choice' | 'failure';
  readonly thread: string;
  readonly position: Position;
  readonly text: string;
  /** What is surprising about the step. */
  readonly note?: string;
  /** Its events in `execution`. */
  readonly events: readonly number[];
}

export interface CycleEdge {
  /** `atomic` joins two events of one atomic block. */
  readonly relation: 'po' | 'rf' | 'co' | 'fr' | 'atomic';
  readonly from: number;
  readonly to: number;
}

export interface AccessPair {
  readonly first: AccessEvent;
  readonly second: AccessEvent;
}

/** A thread that never gets further. */
export interface StuckThread {
  readonly thread: string;
  readonly position: Position;
  /** Such as "a mutex". A spin loop has none. */
  readonly waitsFor?: string;
}

/** An access that would help to order the two of a race, if it had this order. */
export interface MissingOrder {
  readonly order: 'acquire' | 'release';
  readonly access: AccessEvent;
}

export interface Violation {
  readonly failure: Failure;
  readonly cause: string;
  /** Those that have a step in the trace, in the program's order. */
  readonly threads: readonly string[];
  readonly trace: readonly Step[];
  /** A shortest cycle that sequential consistency forbids. It is empty if there is no ordering problem. */
  readonly cycle: readonly CycleEdge[];
  /**
   * The cycle's `po` edges, in program order, that the model does not keep in order. On POWER there may be none, since
   * stores reach threads at different times: these are then the edges with no `sync` on them.
   */
  readonly reordered: readonly AccessPair[];
  readonly execution: ExecutionGraph;
  /** For a hang. */
  readonly stuck?: readonly StuckThread[];
  /** For a data race: its two accesses, which are of different threads. */
  readonly race?: AccessPair;
  /** For a data race: the fewest that would order it. It is empty if none would. */
  readonly missing?: readonly MissingOrder[];
}
