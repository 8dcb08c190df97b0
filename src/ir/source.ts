// What every front end gives.
import type { Position, Program } from './program.js';

export interface Parsed {
  readonly program: Program;
  /** The text of each file that positions name. */
  readonly sources: ReadonlyMap<string, string>;
  /**
   * The user's own assertions, without those that are simply false. Wherever one is evaluated, the program has an
   * `assert` with its position. If this is left out, every `assert` is the user's.
   */
  readonly assertions?: readonly Position[];
  /** Whether the user has any that is simply false, such as `assert(0)` in a branch. */
  readonly hasFalseAssertions?: boolean;
  /** Whether `NDEBUG` has removed any assertion. */
  readonly hasDisabledAssertions?: boolean;
}

export const positionKey = ({ file, line, column }: Position): string => `${line}:${column}:${file}`;
