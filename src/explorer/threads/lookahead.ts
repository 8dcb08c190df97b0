// A quick look at what a thread would do from where it has stopped, if memory stayed as it is. It runs the program
// with its loops whole, and no reduction. Only its "gets away" is exact: the certificate settles the rest.
import type { Spin } from '../../models/execution/hang.js';
import type { Datum, Step } from './step.js';
import type { RunTree } from './tree.js';

/** Events that it looks through, over all choices. */
const FARTHEST = 200;
/** A change that lasts for this many events is taken to be for good. A loop with such a one is no wait, and is cut. */
const LONGEST_CHANGE = 48;

export type Prospect = Spin | 'finishes' | 'gets-away';

interface Way {
  readonly step: Step;
  readonly changes: ReadonlyMap<number, Datum>;
  /** Events since memory was last as it had been. */
  readonly age: number;
}

/** A prospect holds wherever the cells that it has looked at have the same values. */
interface Remembered {
  readonly cells: readonly number[];
  readonly data: readonly Datum[];
  readonly prospect: Prospect;
}

/** For each step. */
const MOST_REMEMBERED = 8;

const NO_CHANGES: Way['changes'] = new Map();

export class Lookahead {
  private readonly root: Step;
  private readonly counterparts = new WeakMap<Step, Step>();
  private readonly prospects = new WeakMap<Step, Remembered[]>();
  work = 0;

  constructor(private readonly tree: RunTree) {
    this.root = tree.root();
  }

  /** The step of this tree at which a thread stands that has come to `step` of the explorer's own. */
  counterpart(step: Step): Step {
    const known = this.counterparts.get(step);
    if (known) return known;
    const data: Datum[] = [];
    for (let each: Step | undefined = step; each; each = each.previous) if (each.given) data.push(each.given);
    let here = this.root;
    while (here.index < step.index && here.kind !== 'end')
      here = here.next ?? this.tree.after(here, data.pop() as Datum);
    this.work += step.index;
    this.counterparts.set(step, here);
    return here;
  }

  prospectFrom(from: Step, settled: (cell: number) => Datum): Prospect {
    const known = this.prospects.get(from) ?? [];
    this.work += known.length;
    const same = known.find(({ cells, data }) => cells.every((cell, i) => settled(cell) === data[i]));
    if (same) return same.prospect;
    const looked = new Set<number>();
    const prospect = this.look(from, (cell) => {
      looked.add(cell);
      return settled(cell);
    });
    const cells = [...looked];
    this.prospects.set(
      from,
      [{ cells, data: cells.map(settled), prospect }, ...known].slice(0, MOST_REMEMBERED),
    );
    return prospect;
  }

  private look(from: Step, settled: (cell: number) => Datum): Prospect {
    const { facts } = this.tree;
    const spin = { reads: new Set<number>(), disturbs: new Set<number>() };
    const pending: Way[] = [{ step: this.counterpart(from), changes: NO_CHANGES, age: 0 }];
    let [mayBeStuck, finishes] = [false, false];
    for (let next = 0; next < pending.length; next++) {
      const { step, changes, age } = pending[next];
      const { ending, stored, cell } = step;
      this.work++;
      if (next === FARTHEST || step.doubt) return finishes ? 'gets-away' : spin;
      if (age > LONGEST_CHANGE) return 'gets-away';
      const goOn = (to: Step, now = changes): number =>
        pending.push({ step: to, changes: now, age: now.size ? age + 1 : 0 });
      if (ending) {
        if (ending.kind === 'stuck' && !ending.cause) {
          if (facts.cfg.nodes[step.node].next.length) continue;
          return 'gets-away';
        }
        if (changes.size || (ending.kind !== 'finished' && ending.kind !== 'stuck')) return 'gets-away';
        if (ending.kind === 'finished') finishes = true;
        else mayBeStuck = true;
      } else if (stored && step.next) {
        const now = new Map(changes);
        if (stored.value === settled(cell).value) now.delete(cell);
        else now.set(cell, stored);
        if (now.has(cell)) spin.disturbs.add(cell);
        // Work that is meant to go on for ever is no hang.
        if (now.size && !facts.mayFinish(step.node)) return 'gets-away';
        goOn(step.next, now);
      } else if (step.options) for (const option of step.options) goOn(this.tree.after(step, option));
      else {
        spin.reads.add(cell);
        goOn(this.tree.after(step, changes.get(cell) ?? settled(cell)));
      }
    }
    if (finishes === mayBeStuck) return 'gets-away';
    return finishes ? 'finishes' : spin;
  }
}
