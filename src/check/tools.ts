// What the pipeline cannot make for itself, because it takes an operating system.
import type { Engine } from '../engines/engine.js';
import type { SolverFactory } from '../sat/solver.js';
import type { Splitter } from './search/splitter.js';

export interface Tools {
  readonly solver?: SolverFactory;
  readonly spin?: Engine;
  readonly splitter?: Splitter;
  /** For an engine's tables. */
  readonly bytes?: number;
  /** Called as the explorer begins its turn, and as it ends it. */
  readonly onExploring?: (isExploring: boolean) => void;
  /** It may throw, to cancel the work. */
  readonly onProgress?: (message: string) => void;
}
