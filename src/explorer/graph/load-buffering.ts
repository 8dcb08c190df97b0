// The explorer builds no cycle of po and rf. If the model allows one, then some graph that it does build has a
// load-buffering race: a read leads to another thread's write of its cell, and is not kept ahead of it.
// The idea is from "Model Checking for a Multi-Execution Memory Model".
import type { CompiledAxioms } from '../axioms/compile.js';
import { preservedReads } from '../threads/preserved.js';
import { INITIAL, isWithin, type Event, type Graph } from './graph.js';

/** Words of this many bits stay small integers. */
const WORD = 30;

export class LoadBuffering {
  constructor(
    private readonly graph: Graph,
    private readonly axioms: CompiledAxioms,
  ) {}

  /** `write` has just been added. */
  hasRace(write: Event): boolean {
    const writes = this.graph.writesFor(write.step);
    for (let rank = write.rank - 1; rank >= 0; rank--) {
      for (let read = writes[rank].firstReader; read; read = read.nextReader) {
        if (read.thread === write.thread || !isWithin(read, write.causes, write.thread)) continue;
        const bit = this.bitOf(read);
        const ordered = this.orderedBefore(write);
        const word = (bit / WORD) | 0;
        if (word >= ordered.length || !((ordered[word] >> (bit % WORD)) & 1)) return true;
      }
    }
    return false;
  }

  private bitOf({ step, thread }: Event): number {
    return step.index * this.graph.threads.length + thread;
  }

  /** The reads that are before it in `(preserved | rfe)+`. */
  private orderedBefore(write: Event): readonly number[] {
    if (write.orderedReads) return write.orderedReads;
    const events = this.graph.threads[write.thread];
    const ordered: number[] = [];
    const indices = preservedReads(write.step, this.axioms);
    for (let r = 0; r < indices.length; r++) {
      const { source } = events[indices[r]];
      const bit = this.bitOf(events[indices[r]]);
      const word = (bit / WORD) | 0;
      while (ordered.length <= word) ordered.push(0);
      ordered[word] |= 1 << (bit % WORD);
      if (!source || source.thread === write.thread || source.thread === INITIAL) continue;
      const earlier = this.orderedBefore(source);
      for (let i = 0; i < earlier.length; i++)
        ordered[i] = i < ordered.length ? ordered[i] | earlier[i] : earlier[i];
    }
    return (write.orderedReads = ordered);
  }
}
