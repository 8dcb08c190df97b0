// Looks for failures that lie too deep for a breadth-first search of a large space. The walks are
// seeded, so they are the same on every machine.
import type { Space } from './space.js';
import type { Allowance } from './states/allowance.js';
import { copyWords } from './states/bits.js';
import { TupleTable } from './states/table.js';
import { NO_PARENT, type Path } from './trace.js';

const SHORTEST_WALK = 256;
/** A walk changes thread at one step in 1, 2, 4 and so on, up to 2 to the power of one less than this. */
const PACES = 7;

/** Marsaglia's xorshift. The result gives numbers below its argument. */
function seededRandom(seed: number): (below: number) => number {
  let bits = Math.imul(seed, 0x9e3779b1);
  return (below) => {
    bits ^= bits << 13;
    bits ^= bits >>> 17;
    bits ^= bits << 5;
    return (bits >>> 8) % below;
  };
}

export class RandomWalks {
  private walks = 0;
  private readonly state: Int32Array;

  constructor(
    private readonly space: Space,
    private readonly allowance: Allowance,
  ) {
    this.state = allowance.words(space.words);
  }

  /** Walks for about this many steps, or until it has found a path to a failure. */
  advance(steps: number): Path | undefined {
    for (const end = this.space.steps + steps; this.space.steps < end;) {
      const seed = ++this.walks;
      if (!this.walk(seed)) continue;
      const table = new TupleTable(this.space.words, this.allowance);
      let last = NO_PARENT;
      this.walk(seed, (state) => (last = table.add(state, 0, last)));
      return { table, last };
    }
    return undefined;
  }

  /** Says whether it meets a failure. Each doubling of the length gets an equal share of the steps. */
  private walk(seed: number, visit?: (state: Int32Array) => void): boolean {
    const { space, state } = this;
    const { successors } = space;
    const { counts } = successors;
    const random = seededRandom(seed);
    const pace = 1 << (seed % PACES);
    let body = 0;
    state.set(space.initial);
    for (let left = SHORTEST_WALK * (seed & -seed); left > 0; left--) {
      visit?.(state);
      successors.clear();
      if (space.expand(state)) return true;
      if (successors.size === 0) return false;
      if (counts[body] === 0 || random(pace) === 0) body = successors.bodyOf(random(successors.size));
      let successor = random(counts[body]);
      for (let earlier = 0; earlier < body; earlier++) successor += counts[earlier];
      copyWords(successors.records, successors.startOf(successor), state, 0, space.words);
    }
    return false;
  }
}
