// Which of POWER's tables a program needs, and how large. Most need few: see docs/power.md.
import { analyseValues } from '../../ir/analyses/values.js';
import { reduceSpinLoops } from '../../ir/passes/spin-loops.js';
import { unrollLoops } from '../../ir/passes/unroll.js';
import type { Program } from '../../ir/program.js';
import { positionsFor, type HistoryPlan } from '../contexts/history.js';
import {
  analyseUsage,
  isContended,
  type CellUsage,
  type ThreadUsage,
  type Usage,
} from '../contexts/usage.js';
import type { TranslationBounds } from '../model.js';

/** What a thread's barriers need it to track. */
export interface ThreadPlan {
  /** Whether a barrier orders all of its earlier accesses, or only its stores. */
  readonly ordersAll: boolean;
  readonly ordersWrites: boolean;
  /** An lwsync or eieio, which does not wait for writes to arrive, and so needs a bound for each thread. */
  readonly hasLightBarrier: boolean;
}

/** An atomic block has a sync on each side. */
const hasSync = ({ barriers }: ThreadUsage): boolean => barriers.has('sync') || barriers.has('seq_cst');

export const planThread = (usage: ThreadUsage): ThreadPlan => ({
  ordersAll: hasSync(usage) || usage.barriers.has('lwsync'),
  ordersWrites: usage.barriers.has('eieio'),
  hasLightBarrier: usage.barriers.has('lwsync') || usage.barriers.has('eieio'),
});

export class PowerPlan {
  readonly hasSync: boolean;
  /** The threads whose stores can have other writes fenced before them by an lwsync or eieio. */
  readonly carriers: ReadonlySet<number>;
  /** The cells whose writes take timestamps, and those whose writes take ranks. */
  readonly timestamped: ReadonlySet<CellUsage>;
  readonly ranked: ReadonlySet<CellUsage>;
  readonly highestTimestamp: number;
  readonly highestRank: number;
  readonly boundsLoops: boolean;
  /** The program's usage, or where timestamps or ranks need finite counts, that of its unrolling. */
  private readonly counted: Usage;

  constructor(
    program: Program,
    usage: Usage,
    private readonly bounds: TranslationBounds,
  ) {
    const cells = [...usage.cells.values()].filter(isContended);
    this.hasSync = usage.threads.some(hasSync);
    this.carriers = findCarriers(usage, cells);
    // A cycle through coherence that views do not already forbid takes two cells with several writers.
    const twoOrNone = (candidates: CellUsage[]): Set<CellUsage> =>
      new Set(candidates.length > 1 ? candidates : []);
    const multiWriter = cells.filter(({ writers }) => writers.size > 1);
    this.timestamped = twoOrNone(this.carriers.size ? multiWriter : []);
    this.ranked = twoOrNone(multiWriter.filter(({ exclusiveStores }) => exclusiveStores > 0));

    this.boundsLoops = [...this.timestamped, ...this.ranked].some(({ stores }) => stores === Infinity);
    this.counted = this.boundsLoops ? unrolledUsage(program, bounds) : usage;
    const total = (among: ReadonlySet<CellUsage>, count: 'stores' | 'exclusiveStores'): number =>
      [...among].reduce((sum, cell) => sum + this.count(cell, count), 0);
    // Timestamps rise only across a barrier, and no chain crosses the same one twice.
    const fences = this.counted.threads.flatMap(({ barriers }) =>
      [...barriers].filter(([barrier]) => barrier !== 'isync'),
    );
    this.highestTimestamp = Math.min(
      total(this.timestamped, 'stores'),
      fences.reduce((sum, [, count]) => sum + count, 1),
    );
    this.highestRank = total(this.ranked, 'exclusiveStores');
  }

  history(cell: CellUsage): HistoryPlan {
    const { contexts } = this.bounds;
    const { users, writers, stores } = cell;
    if (this.timestamped.has(cell) || this.ranked.has(cell)) {
      return { positions: this.count(cell, 'stores'), sharesPositions: false, multiCopyAtomic: false };
    }
    // Each context of a writer shows each other thread at most one new write.
    const distinguishable =
      writers.size > 1 ? users.size * contexts : (users.size - 1) * Math.ceil(contexts / 2) + 1;
    return { ...positionsFor(stores, distinguishable), multiCopyAtomic: false };
  }

  private count({ address }: CellUsage, count: 'stores' | 'exclusiveStores'): number {
    return Math.max(1, this.counted.cells.get(address)?.[count] ?? 0);
  }
}

function findCarriers({ threads }: Usage, cells: readonly CellUsage[]): Set<number> {
  const carriers = new Set(
    threads.flatMap((usage, thread) => (planThread(usage).hasLightBarrier ? [thread] : [])),
  );
  // A set's iterator also visits what is added on the way.
  for (const carrier of carriers) {
    for (const { writers, readers } of cells)
      if (writers.has(carrier)) for (const reader of readers) carriers.add(reader);
  }
  return carriers;
}

function unrolledUsage(program: Program, { unroll, budget }: TranslationBounds): Usage {
  const unrolled = unrollLoops(reduceSpinLoops(program), unroll, budget);
  return analyseUsage(unrolled, analyseValues(unrolled, { speculative: true, budget }));
}
