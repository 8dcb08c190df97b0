// What the embedded solver and external ones have in common.
import type { Literal } from './literal.js';

export interface Formula {
  /** Variables are numbered from 1 to this. */
  readonly variables: number;
  /** Each clause as its length and then its literals, no two of which have the same variable. */
  readonly clauses: Int32Array;
}

export interface SolveLimits {
  /** Give up once the solver has met this many conflicts since it was made. */
  readonly conflicts: number;
  readonly seconds: number;
  /** Called now and then with the memory in use. It may throw, which ends the solver's life. */
  checkpoint(bytes: number): void;
}

export type Answer = 'satisfiable' | 'unsatisfiable' | 'gave-up';

export interface Solver {
  readonly conflicts: number;
  /** It may hold constants and repeats, but no new variable. It spoils the last model. */
  addClause(literals: readonly Literal[]): void;
  /** Looks for a model in which `assumption` holds. */
  solve(assumption: Literal, limits: SolveLimits): Answer | Promise<Answer>;
  /** Reads the model that `solve` has just found. */
  holds(literal: Literal): boolean;
}

export type SolverFactory = (formula: Formula) => Solver;
