// The instructions that a model supports beyond portable atomics, with what each orders and costs.
import type { Architecture, Barrier, BarrierOf, Order, OrderOf, PortableOrder } from '../../ir/program.js';

/** `branch-load` keeps the loads that an earlier branch depends on ahead of later loads. */
export type Ordering = 'load-load' | 'load-store' | 'store-store' | 'store-load' | 'branch-load';

export const AFTER_LOADS: readonly Ordering[] = ['load-load', 'branch-load', 'load-store'];
export const ALL_BUT_STORE_LOAD: readonly Ordering[] = [...AFTER_LOADS, 'store-store'];
export const EVERYTHING: readonly Ordering[] = [...ALL_BUT_STORE_LOAD, 'store-load'];

/** What C11's fences ask for. A model may give more. */
export const PORTABLE_ORDERINGS: Readonly<Record<PortableOrder, readonly Ordering[]>> = {
  relaxed: [],
  acquire: AFTER_LOADS,
  release: ['load-store', 'store-store'],
  acq_rel: ALL_BUT_STORE_LOAD,
  seq_cst: EVERYTHING,
};

export interface BarrierFacts {
  readonly orders: readonly Ordering[];
  /** Prices are rough. Only how they compare matters, and a full barrier costs 10. */
  readonly price: number;
  /** Whether it does more than order accesses, so that a repair must never replace it. */
  readonly hasOtherEffects?: true;
}

export interface InstructionSet {
  /** A language's model has none. */
  readonly architecture: Architecture | undefined;
  readonly barriers: Readonly<Partial<Record<Barrier, BarrierFacts>>>;
  /** What each of its own orders adds to the price of an access. */
  readonly orderPrices: Readonly<Partial<Record<Order, number>>>;
  readonly hasExclusives: boolean;
  /** The barriers that repair a program which is not portable, from the weakest to the full barrier. */
  readonly repairFences: readonly Barrier[];
}

/** Holds a set to the IR's list for its architecture, so that a barrier or an order left out is a type error. */
export const instructionSet = <A extends Architecture>(set: {
  readonly architecture: A;
  readonly barriers: Record<BarrierOf<A>, BarrierFacts>;
  readonly orderPrices: Record<OrderOf<A>, number>;
  readonly hasExclusives: boolean;
  readonly repairFences: readonly BarrierOf<A>[];
}): InstructionSet => set;
