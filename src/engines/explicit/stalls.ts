// Whether a complete search has met states from which the program may get no further. A run that hangs leads, however
// the reduction has ordered its steps, into a set of states that no step leaves. The one of those that was found last
// has no successor found after it, so only such states need a closer look.
import type { Position } from '../../ir/program.js';
import type { Space } from './space.js';
import type { Allowance } from './states/allowance.js';
import { TupleTable } from './states/table.js';

/** A closer look gives up, and suspects a stall, after this many states. */
const MOST_STATES = 10_000;

export class Stalls {
  private readonly state: Int32Array;

  constructor(
    private readonly space: Space,
    private readonly mayUndoChanges: (position: Position) => boolean,
    private readonly allowance: Allowance,
  ) {
    this.state = allowance.words(space.words);
  }

  /** False if some run from `start` ends, leaves a part of a body's code for good, or changes memory to some purpose. */
  mayStallAt(start: Int32Array): boolean {
    const { space, state } = this;
    const { successors } = space;
    const seen = new TupleTable(space.words, this.allowance.lend());
    seen.add(start, 0);
    for (let number = 0; number < seen.size && number < MOST_STATES; number++) {
      const { endings } = space;
      successors.clear();
      space.expand(seen.read(number, state));
      if (space.endings > endings || successors.advances.includes(1)) return false;
      for (let i = 0; i < successors.size; i++) {
        if (this.isUseful(i)) return false;
        seen.add(successors.records, successors.startOf(i));
      }
    }
    return true;
  }

  private isUseful(successor: number): boolean {
    const { successors, packing, compiled } = this.space;
    if (packing.hasSameCells(this.state, successors.records, successors.startOf(successor))) return false;
    const body = successors.bodyOf(successor);
    const { cfg, nodeOf } = compiled.bodies[body].points;
    return !this.mayUndoChanges(cfg.nodes[nodeOf[packing.pointOf(this.state, body)]].position);
  }
}
