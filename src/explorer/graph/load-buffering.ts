// The explorer builds no cycle of po and rf. If the model allows one, then some graph that it does build has a
// load-buffering race: a read leads to another thread's write of its cell, and is not kept ahead of it.
// The idea is from "Model Checking for a Multi-Execution Memory Model".
import type { CompiledAxioms } from '../axioms/compile.js';
import { preservedReads } from '../threads/preserved.js';
import type { Step } from '../threads/step.js';
import { INITIAL, isWithin, type Event, type Graph } from './graph.js';

/** Words of this many bits stay small integers. */
const WORD = 30;

function has(set: readonly number[], bit: number): boolean {
  const word = (bit / WORD) | 0;
  return word < set.length && ((set[word] >> (bit % WORD)) & 1) === 1;
}

export class LoadBuffering {
  /** Steps that it has looked at. */
  work = 0;

  constructor(
    private readonly graph: Graph,
    private readonly axioms: CompiledAxioms,
  ) {}

  /**
   * For the next step of `thread`, a write. It counts even if it has no place in coherence: the read that races
   * with it may be part of a read-modify-write that has taken that place.
   */
  hasRace(thread: number): boolean {
    const { graph } = this;
    const step = graph.next[thread];
    if (step.index === 0 || !this.axioms.hasLoadBuffering) return false;
    const { causes } = graph.threads[thread][step.index - 1];
    const writes = graph.writesFor(step);
    let ordered: readonly number[] | undefined;
    this.work += writes.length;
    for (let rank = writes.length - 1; rank >= 0; rank--) {
      for (let read = writes[rank].firstReader; read; read = read.nextReader) {
        if (read.thread === thread || !isWithin(read, causes, thread)) continue;
        if (!has((ordered ??= this.orderedBefore(thread, step)), this.bitOf(read))) return true;
      }
    }
    return false;
  }

  private bitOf({ step, thread }: Event): number {
    return step.index * this.graph.threads.length + thread;
  }

  /** The reads that are before a write in `(preserved | rfe)+`. */
  private orderedBefore(thread: number, write: Step): readonly number[] {
    const events = this.graph.threads[thread];
    const ordered: number[] = [];
    this.work += write.preservedReads ? write.preservedReads.length : 2 * write.position;
    const indices = preservedReads(write, this.axioms);
    for (let r = 0; r < indices.length; r++) {
      const bit = this.bitOf(events[indices[r]]);
      // The newest come first, and what leads to one that is there already has come with it.
      if (has(ordered, bit)) continue;
      const word = (bit / WORD) | 0;
      while (ordered.length <= word) ordered.push(0);
      ordered[word] |= 1 << (bit % WORD);
      const { source } = events[indices[r]];
      if (!source || source.thread === thread || source.thread === INITIAL) continue;
      const earlier = (source.orderedReads ??= this.orderedBefore(source.thread, source.step));
      for (let i = 0; i < earlier.length; i++)
        ordered[i] = i < ordered.length ? ordered[i] | earlier[i] : earlier[i];
    }
    return ordered;
  }
}
