// Visits states in the order of their distance from the start, so that a counterexample is short.
import { smallestPersistentSet } from './persistent-sets.js';
import { bitOf, EVERY_THREAD } from './rivals.js';
import type { Space } from './space.js';
import type { Allowance } from './states/allowance.js';
import { TupleTable } from './states/table.js';
import { NO_PARENT, type Path } from './trace.js';

export class BreadthFirst {
  /** Also the queue, since states are numbered as they are found. A state's remark is its parent. */
  private readonly visited: TupleTable;
  private readonly state: Int32Array;
  private expanded = 0;

  constructor(
    private readonly space: Space,
    private readonly usesPersistentSets: boolean,
    allowance: Allowance,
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

  /** Goes on until it is complete, has more than `states` states, or has found a path to a failure. */
  advance(states: number): Path | undefined {
    const { space, visited, state } = this;
    for (; this.expanded < visited.size && visited.size <= states; this.expanded++) {
      if (space.expand(visited.read(this.expanded, state))) return { table: visited, last: this.expanded };
      const threads = this.usesPersistentSets ? smallestPersistentSet(space) : EVERY_THREAD;
      // The other threads may be put off only on a way that cannot go round for ever: one that leaves a
      // part of the code for good, or else leads to a state that will be expanded later than this one.
      const isProgress = this.visitSuccessors(threads) || (space.advancing & threads) !== 0;
      if (!isProgress && threads !== EVERY_THREAD) this.visitSuccessors(~threads);
    }
    return undefined;
  }

  /** Says whether any of them is still in the queue. */
  private visitSuccessors(threads: number): boolean {
    const { space, visited, expanded } = this;
    let isAnyQueued = false;
    for (let i = 0; i < space.count; i++) {
      if ((threads & bitOf(space.bodyOf(i))) === 0) continue;
      if (visited.add(space.successors, space.startOf(i), expanded) > expanded) isAnyQueued = true;
    }
    return isAnyQueued;
  }
}
