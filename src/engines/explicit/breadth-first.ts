// Visits states in the order of their distance from the start, so that a counterexample is short.
import { smallestPersistentSet, sumOver } from './persistent-sets.js';
import { bitOf, EVERY_THREAD } from './conflicts.js';
import type { Space } from './space.js';
import type { Allowance } from './states/allowance.js';
import { TupleTable } from './states/table.js';
import { NO_PARENT, type Path } from './trace.js';

/** States are expanded until they have this many successors, so that the table's cache misses overlap. */
const BATCH = 96;

export class BreadthFirst {
  /** Also the queue, since states are numbered as they are found. A state's remark is its parent. */
  private readonly visited: TupleTable;
  private readonly state: Int32Array;
  private expanded = 0;

  // By state of the batch: where its successors end, its persistent set, and whether that set advances.
  private readonly ends: number[] = [];
  private readonly chosen: number[] = [];
  private readonly advances: boolean[] = [];
  private readonly advancesAtAll: boolean[] = [];

  constructor(
    private readonly space: Space,
    private readonly usesPersistentSets: boolean,
    allowance: Allowance,
    /** Takes the numbers of the states that lead to no later one, and by no step that advances. */
    private readonly suspects?: number[],
  ) {
    this.visited = new TupleTable(space.words, allowance);
    this.state = allowance.words(space.words);
    this.visited.add(space.initial, 0, NO_PARENT);
  }

  get states(): number {
    return this.visited.size;
  }

  get isComplete(): boolean {
    return this.expanded === this.visited.size;
  }

  stateAt(number: number): Int32Array {
    return this.visited.read(number, this.state);
  }

  /** Goes on until it is complete, has more than `states` states, or has found a path to a failure. */
  advance(states: number): Path | undefined {
    const { space, visited, state } = this;
    const { successors } = space;
    while (!this.isComplete && visited.size <= states) {
      const most = Math.min(BATCH, visited.size - this.expanded);
      let count = 0;
      for (successors.clear(); count < most && successors.size < BATCH; count++) {
        const start = successors.size;
        const [number, { endings }] = [this.expanded + count, space];
        if (space.expand(visited.read(number, state))) return { table: visited, last: number };
        const threads = this.usesPersistentSets
          ? smallestPersistentSet(successors, successors.size - start)
          : EVERY_THREAD;
        if (this.suspects)
          this.advancesAtAll[count] = space.endings > endings || successors.advances.includes(1);
        this.ends[count] = successors.size;
        this.chosen[count] = threads;
        this.advances[count] = threads !== EVERY_THREAD && sumOver(threads, successors.advances) > 0;
      }
      this.visitBatch(count);
    }
    return undefined;
  }

  private visitBatch(count: number): void {
    const { ends, chosen, advances } = this;
    const { records, recordWords, size } = this.space.successors;
    this.visited.prefetch(records, recordWords, size);
    for (let i = 0, start = 0; i < count; start = ends[i++], this.expanded++) {
      // The other threads may be put off only on a way that cannot go round for ever: one that leaves a
      // part of the code for good, or else leads to a state that will be expanded later than this one.
      const isProgress = this.visit(start, ends[i], chosen[i]) || advances[i];
      if (isProgress || (chosen[i] !== EVERY_THREAD && this.visit(start, ends[i], ~chosen[i]))) continue;
      if (this.suspects && !this.advancesAtAll[i]) this.suspects.push(this.expanded);
    }
  }

  /** Says whether any of these threads' successors is still in the queue. */
  private visit(start: number, end: number, threads: number): boolean {
    const { visited, expanded } = this;
    const { successors } = this.space;
    let latest = 0;
    for (let i = start; i < end; i++) {
      if ((threads & bitOf(successors.bodyOf(i))) === 0) continue;
      latest = Math.max(latest, visited.add(successors.records, successors.startOf(i), expanded));
    }
    return latest > expanded;
  }
}
