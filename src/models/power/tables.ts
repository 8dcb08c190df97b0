// The tables that POWER guesses beyond each cell's ledger, and the lanes of its times.
import type { RegisterRef } from '../../ir/program.js';
import { labelOf, type Ledger } from '../contexts/ledger.js';
import { span, type Schedule } from '../contexts/schedule.js';
import type { PowerPlan } from './plan.js';

/** The context in which a value is known, and that in which it is final. */
export const [INIT, COMMIT] = [0, 1];

/**
 * After those two, a time describes the writes that are fenced before it: for each thread, the context
 * by which they have all reached it, and then the highest of their stamps.
 */
export class Lanes {
  readonly names: readonly string[];
  /** By thread. Empty where no barrier is light. */
  readonly gates: readonly number[];
  readonly stamp: number | undefined;

  constructor(plan: PowerPlan, threads: readonly string[]) {
    const gated = plan.carriers.size ? threads : [];
    this.names = [
      'init',
      'commit',
      ...gated.map((name) => `gate_${name}`),
      ...(plan.stamped.size ? ['stamp'] : []),
    ];
    this.gates = gated.map((_, thread) => COMMIT + 1 + thread);
    this.stamp = plan.stamped.size ? this.names.length - 1 : undefined;
  }
}

/** Each is indexed by position. */
export interface CellTables {
  /** By lane: at least the time of what is fenced before each write. Guessing high only loses runs. */
  readonly behind: ReadonlyMap<number, RegisterRef>;
  /** Orders writes across cells, so that barriers and coherence form no cycle. */
  readonly stamp?: RegisterRef;
  /** The same for coherence and each thread's successful stwcx. */
  readonly rank?: RegisterRef;
}

export interface Tables {
  readonly cells: ReadonlyMap<Ledger, CellTables>;
  /** By context: at least every stamp that is fenced before a sync which was complete earlier. */
  readonly floor?: RegisterRef;
}

export function guessTables(
  schedule: Schedule,
  plan: PowerPlan,
  lanes: Lanes,
  ledgers: readonly Ledger[],
  hasSync: boolean,
): Tables {
  const { contexts } = schedule;
  const cellTables = ({ cell, positions }: Ledger): CellTables => {
    const label = labelOf(cell);
    const behind = new Map<number, RegisterRef>();
    const guessBehind = (lane: number, highest: number): unknown =>
      behind.set(lane, schedule.table(`${label}_behind_${lanes.names[lane]}`, positions, span(0, highest)));
    const isCarried = [...cell.writers].some((writer) => plan.carriers.has(writer));
    lanes.gates.forEach((lane, thread) => {
      // A gate for one thread passes only from a second thread to a third.
      const others = (threads: ReadonlySet<number>): number[] =>
        [...threads].filter((other) => other !== thread);
      const passes = others(cell.writers).some((writer) =>
        others(cell.readers).some((reader) => reader !== writer),
      );
      if (isCarried && passes) guessBehind(lane, contexts + 1);
    });
    if (lanes.stamp !== undefined && cell.readers.size) guessBehind(lanes.stamp, plan.highestStamp);
    return {
      behind,
      stamp: plan.stamped.has(cell)
        ? schedule.risingTable(`${label}_stamp`, positions, span(1, plan.highestStamp))
        : undefined,
      rank: plan.ranked.has(cell)
        ? schedule.risingTable(`${label}_rank`, positions, span(1, plan.highestRank))
        : undefined,
    };
  };
  return {
    cells: new Map(ledgers.map((ledger) => [ledger, cellTables(ledger)])),
    floor:
      hasSync && lanes.stamp !== undefined
        ? schedule.risingTable('floor', contexts + 2, span(0, plan.highestStamp))
        : undefined,
  };
}
