// An execution: what each thread did, where each read took its value, and the order of each cell's writes.
import type { Barrier, Order, Position } from '../../ir/program.js';

/** The earlier events that a value was computed from, by their ids. */
export interface Sources {
  readonly data: readonly number[];
  /** Those that only chose between values, as the condition of Arm's CSEL does. */
  readonly pick: readonly number[];
}

interface Common extends Sources {
  /** The index in `Execution.events`. Within a body, ids rise in program order. */
  readonly id: number;
  /** As `bodiesOf` numbers them. */
  readonly body: number;
  readonly position: Position;
  /** In an atomic block, the id of the boundary that opens it. */
  readonly block?: number;
}

export interface MemoryEvent extends Common {
  readonly kind: 'read' | 'write';
  /** The byte address. */
  readonly cell: number;
  /** In the type that the cell is declared with. */
  readonly value: bigint;
  /** What the address was computed from. */
  readonly address: readonly number[];
  readonly order: Order;
  /** `atomic` is one instruction that reads and may write. `discarded` is one with no result. */
  readonly form: 'plain' | 'exclusive' | 'atomic' | 'discarded';
  /** For the write of a read-modify-write or a store-exclusive, the id of its read. */
  readonly partner?: number;
}

export interface FenceEvent extends Common {
  readonly kind: 'fence';
  /** A boundary is either end of an atomic block. */
  readonly barrier: Barrier | 'boundary';
}

/** A value that is computed from several events, so that no dependency needs more than a few edges. */
export interface ValueEvent extends Common {
  readonly kind: 'value';
  /** Sources that the hardware may use instead. The result of a CAS that succeeds has them. */
  readonly alternative?: Sources;
}

export interface ChoiceEvent extends Common {
  readonly kind: 'choice';
  /** Missing for the branch of an `either`. */
  readonly register?: string;
  readonly value: bigint;
}

/** A `branch` orders what follows it. An `assumption` and the `failure` do not. */
export interface ControlEvent extends Common {
  readonly kind: 'branch' | 'assumption' | 'failure';
}

export type Event = MemoryEvent | FenceEvent | ValueEvent | ChoiceEvent | ControlEvent;

export interface Execution {
  readonly events: readonly Event[];
  /** The write that each read takes. A read of what the cell held at first has none. */
  readonly readsFrom: ReadonlyMap<number, number>;
  /** For each cell, its writes in coherence order. */
  readonly coherence: ReadonlyMap<number, readonly number[]>;
}

export const isMemory = (event: Event): event is MemoryEvent =>
  event.kind === 'read' || event.kind === 'write';
