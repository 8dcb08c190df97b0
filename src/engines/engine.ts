// What an engine does. It takes core programs (see `toCore`) and knows only sequential consistency.
import type { Budget } from '../ir/budget.js';
import type { Bound, Position, Program } from '../ir/program.js';
import type { Run } from '../ir/run.js';

export interface SearchOptions {
  /** At most this many stretches in which one thread is active. */
  readonly contexts?: number;
  /** Iterations of loops that the engine can neither close nor unroll fully. */
  readonly unroll: number;
  /**
   * Give up after this much work, in the engine's own unit (states, conflicts). Unlike a timeout it
   * gives the same answer on every machine.
   */
  readonly effort?: number;
  /** For the symbolic engine: give up, too, if the circuit needs more gates than this. */
  readonly gates?: number;
  /**
   * For the explicit engine: count as `stalls` whether some run may reach states from which the program neither ends
   * nor changes memory, except by steps that begin at these positions. It may suspect that wrongly, but never miss it.
   */
  readonly mayUndoChanges?: (position: Position) => boolean;
  readonly budget: Budget;
}

/** A false `assert` or a `refuse` is reachable. Replaying the run tells which. */
export interface Failure {
  readonly kind: 'failure';
  readonly run: Run;
}

export interface Pass {
  readonly kind: 'pass';
  /** Each bound that may have cut a run: the program's own, those of reachable cuts, the engine's. */
  readonly cuts: readonly Bound[];
}

export interface FinalStates extends Pass {
  /** Each distinct tuple once, in any order. */
  readonly states: readonly (readonly bigint[])[];
}

export interface GaveUp {
  readonly kind: 'gave-up';
}

export interface Statistics {
  /** Counts such as `states` or `conflicts`. */
  readonly statistics: Readonly<Record<string, number>>;
}

/** Both methods throw `OutOfResources` when the budget runs out. */
export interface Engine {
  search(program: Program, options: SearchOptions): Promise<(Failure | Pass | GaveUp) & Statistics>;
  /** The values that these scalar registers of the final block can have at its end. */
  finalStates(
    program: Program,
    registers: readonly string[],
    options: SearchOptions,
  ): Promise<(Failure | FinalStates | GaveUp) & Statistics>;
}
