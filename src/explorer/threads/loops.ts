// Counts the iterations of the loops that a thread is in, so that only a loop which goes on is cut.
import { loopsOf, nodesOf, orderLoops, hasBackwardEdge } from '../../ir/analyses/loops.js';
import type { Cfg } from '../../ir/cfg.js';
import { isDeadEnd } from '../../ir/walk.js';
import type { Content } from './step.js';

/** An iteration that constants count, or that no other thread can see, costs this fraction of another. */
const CHEAP_ITERATION = 1 / 8192;

interface Loop {
  readonly head: number;
  readonly members: ReadonlySet<number>;
}

/** One loop that the thread is in. */
export interface Turn {
  readonly loop: Loop;
  spent: number;
  /** The live registers, and how many events the thread had, when this iteration began. */
  contents: readonly Content[] | undefined;
  events: number;
  /** Whether in this iteration constants decided a test that could have left the loop, and memory decided any test. */
  isCounted: boolean;
  isAwaited: boolean;
}

export const isSameValue = (a: Content, b: Content): boolean =>
  a === b || (a.value === b.value && !a.unknown && !b.unknown);

const NO_LOOPS: readonly Loop[] = [];

export class Loops {
  /** For each node, the loops around it from the outside in. */
  private readonly around: (readonly Loop[])[];

  constructor(private readonly cfg: Cfg) {
    this.around = cfg.nodes.map(() => NO_LOOPS);
    for (const { head, parts } of hasBackwardEdge(cfg) ? loopsOf(orderLoops(cfg)).reverse() : []) {
      const loop = { head, members: new Set(nodesOf(parts)) };
      const path = [...this.around[head], loop];
      for (const member of loop.members) this.around[member] = path;
    }
  }

  isInLoop(node: number): boolean {
    return this.around[node].length > 0;
  }

  /** Whether a thread that comes to `to` can come back to `from`. */
  shareLoop(from: number, to: number): boolean {
    return this.isInLoop(from) && this.around[from][0] === this.around[to][0];
  }

  /** Where a branch can go other than to fail. */
  waysOn(branch: number): Set<number> {
    const { nodes } = this.cfg;
    return new Set(
      nodes[branch].next.filter((next) => !(nodes[next].kind === 'action' && isDeadEnd(nodes[next].action))),
    );
  }

  /** How many of the loops around a branch, from the inside, it can leave. */
  exitsOf(branch: number): number {
    const ways = [...this.waysOn(branch)];
    return this.around[branch].filter(({ members }) => ways.some((next) => !members.has(next))).length;
  }

  /** Makes `turns` those of the loops around `node`. Gives the one whose head it is, if any. */
  enter(node: number, turns: Turn[]): Turn | undefined {
    const loops = this.around[node];
    let kept = Math.min(turns.length, loops.length);
    while (kept > 0 && turns[kept - 1].loop !== loops[kept - 1]) kept--;
    if (turns.length > kept) turns.length = kept;
    for (; kept < loops.length; kept++)
      turns.push({
        loop: loops[kept],
        spent: 0,
        contents: undefined,
        events: 0,
        isCounted: false,
        isAwaited: false,
      });
    return kept > 0 && loops[kept - 1].head === node ? turns[kept - 1] : undefined;
  }
}

/** Pays for the iteration that has ended, and begins the next. False if the last one did nothing at all. */
export function beginIteration(
  turn: Turn,
  contents: readonly Content[],
  events: number,
  isAlone: boolean,
): boolean {
  const before = turn.contents;
  if (before) {
    const isLocal = events === turn.events;
    if (isLocal && contents.every((content, i) => isSameValue(content, before[i]))) return false;
    const isCounting =
      turn.isCounted &&
      !turn.isAwaited &&
      contents.some(({ value, source }, i) => !source && value !== before[i].value);
    turn.spent += isLocal || isCounting || isAlone ? CHEAP_ITERATION : 1;
  }
  turn.contents = contents;
  turn.events = events;
  turn.isCounted = turn.isAwaited = false;
  return true;
}
