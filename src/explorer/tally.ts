// What an exploration, or a part of one, has met. It is plain data, so that it can come from another thread or machine.
import type { Bound } from '../ir/program.js';
import type { Witness } from '../models/model.js';
import type { Doubt } from './threads/step.js';
import { isBetrayed } from './threads/waits/trust.js';

/**
 * A part of the search: the offer to take at each fork on the way to it. At the last fork, it also has the
 * later offers. The empty path is the whole search.
 */
export type Path = readonly number[];

export interface FoundFailure {
  readonly witness: Witness;
  /** Its stale reads and overtaken writes, and the events of each thread. */
  readonly weakness: number;
  readonly lengths: readonly number[];
}

export interface Tally {
  /** Those in which every thread finishes, and the rest. */
  executions: number;
  blocked: number;
  /** In steps of about equal cost. */
  effort: number;
  failure?: FoundFailure;
  /** The tuples of observed values, each under a key of its own. */
  readonly states: Map<string, readonly bigint[]>;
  /** The program's own cuts that were reached, and whether the explorer cut a loop. */
  readonly cuts: Map<string, Bound>;
  hasCutLoop: boolean;
  /** The most that memory has kept any loop going. */
  iterations: number;
  readonly doubts: Set<Doubt>;
  /** By thread and node, the marks of the stores that have any, and by address those of cells: see `trust.ts`. */
  readonly marks: Map<string, number>;
  /** The keys of the positions of the assertions that were evaluated. */
  readonly reached: Set<string>;
}

export const emptyTally = (): Tally => ({
  executions: 0,
  blocked: 0,
  effort: 0,
  states: new Map(),
  cuts: new Map(),
  hasCutLoop: false,
  iterations: 0,
  doubts: new Set(),
  marks: new Map(),
  reached: new Set(),
});

export function addTo(whole: Tally, part: Tally): void {
  whole.executions += part.executions;
  whole.blocked += part.blocked;
  whole.effort += part.effort;
  whole.failure ??= part.failure;
  whole.iterations = Math.max(whole.iterations, part.iterations);
  whole.hasCutLoop ||= part.hasCutLoop;
  for (const [key, state] of part.states) whole.states.set(key, state);
  for (const [key, bound] of part.cuts) whole.cuts.set(key, bound);
  for (const key of part.reached) whole.reached.add(key);
  for (const doubt of part.doubts) whole.doubts.add(doubt);
  for (const [store, marks] of part.marks) whole.marks.set(store, marks | (whole.marks.get(store) ?? 0));
}

/** Whether some loop may have been stopped before it had shown all that it can do. */
export const hasShortenedLoop = ({ hasCutLoop, marks }: Tally): boolean =>
  hasCutLoop || isBetrayed(marks.values(), 'rewrite');

/** If so, it proves nothing, and must be done again with the reduction `deadWrites` off. */
export const hasHiddenWrite = ({ marks }: Tally): boolean =>
  isBetrayed(marks.values(), 'dead') || isBetrayed(marks.values(), 'swap');
