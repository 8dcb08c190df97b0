// What every front end gives.
import type { Program } from './program.js';

export interface Parsed {
  readonly program: Program;
  /** The text of each file that positions name. */
  readonly sources: ReadonlyMap<string, string>;
}
