// What `fix` finds. This is also its JSON format: see docs/fix.md.
import type { Barrier, Position } from '../../ir/program.js';
import type { AtomicsMapping, ModelName } from '../../models/model.js';
import type { FORMAT_VERSION, PassResult, ViolationResult } from '../result.js';

export interface Repair {
  /** A new fence goes before or after the statement at `position`, or replaces it. An order is that of the access there. */
  readonly kind: 'fence-before' | 'fence-after' | 'stronger-fence' | 'order';
  readonly position: Position;
  readonly strength: Barrier;
  /** The fence or the order in the input's own language. */
  readonly text: string;
  /** What to do, in words, where no edit of the text is known to make this repair. */
  readonly advice?: string;
}

/** From `line` on, `removed` gives way to `added`. */
export interface Change {
  readonly file: string;
  readonly line: number;
  readonly removed: readonly string[];
  readonly added: readonly string[];
}

export interface Repaired {
  readonly verdict: 'mended' | 'nothing-to-mend';
  readonly repairs: readonly Repair[];
  /** False if the search for a cheaper set was cut short. No one repair can be weaker, either way. */
  readonly cheapest: boolean;
  /** The last check under each model and all its mappings: of the repaired text, if there is any. */
  readonly checks: readonly PassResult[];
  /** Where a failure of the input was found only with another mapping of atomics than `check` takes: that one. */
  readonly mapping?: AtomicsMapping;
  /** The edits of the repairs that are not advice. */
  readonly changes: readonly Change[];
  /** Only if every repair is an edit. */
  readonly diff?: string;
  /** The whole repaired input, if every repair is an edit of that one file. */
  readonly text?: string;
}

export interface Unrepairable {
  readonly verdict: 'unmendable';
  /** A failure that no fence prevents. */
  readonly violation: ViolationResult;
}

export interface Unfinished {
  readonly verdict: 'unknown';
  readonly reason: string;
}

export type FixResult = {
  readonly formatVersion: typeof FORMAT_VERSION;
  readonly file: string;
  readonly models: readonly ModelName[];
  readonly seconds: number;
} & (Repaired | Unrepairable | Unfinished);
