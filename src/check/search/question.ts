// What a search is asked, and what it answers.
import type { Bound } from '../../ir/program.js';
import type { Witness } from '../../models/model.js';

/** Every search asks whether the program can fail. */
export interface Question {
  /** Whether a hang counts as a failure. Its witness has `HANG` for the failing body. */
  readonly hangs?: boolean;
  /** Whether to go on past a data race, which is otherwise a failure with `RACE` for the failing body. */
  readonly ignoresRaces?: boolean;
  /** If it cannot: which values can these scalar registers of the final block have at its end? */
  readonly observed?: readonly string[];
  /**
   * Only a failure is wanted, and only one that is cheap to find, so the search may give up.
   * It leaves out the context bounds below `fewestContexts`.
   */
  readonly haste?: { readonly fewestContexts: number };
}

/** What a pass of the explorer rests on. */
export interface Explored {
  /** Those in which every thread finishes. */
  readonly executions: number;
  /** Whether each stands for all that differ only in the order of threads with the same code. */
  readonly upToSymmetry: boolean;
}

export interface Pass {
  readonly kind: 'pass';
  /** Each bound that may have cut a run. */
  readonly bounds: readonly Bound[];
  /** For `observed`: each distinct tuple once, in any order. */
  readonly states: readonly (readonly bigint[])[];
  readonly explored?: Explored;
  /** The keys of the positions of the assertions that were evaluated, if the search knows them. */
  readonly reached?: readonly string[];
}

export interface Failure {
  readonly kind: 'failure';
  /** Those within which it was found. */
  readonly bounds: readonly Bound[];
  readonly witness: Witness;
}

export type Finding = Pass | Failure | { readonly kind: 'gave-up' };

/** Those of `bounds` by which a pass covers less than one with `others`. */
export const boundsBelow = (bounds: readonly Bound[], others: readonly Bound[]): Bound[] =>
  bounds.filter(({ name, limit }) => !others.some((each) => each.name === name && each.limit <= limit));
