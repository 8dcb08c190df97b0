// Which threads can read and write each cell, and how often.
import { hasBackwardEdge } from '../../ir/analyses/loops.js';
import type { ValueAnalysis } from '../../ir/analyses/values.js';
import { buildCfg } from '../../ir/cfg.js';
import { cellAddress, type Cell } from '../../ir/layout.js';
import type { Barrier, Program } from '../../ir/program.js';
import { isAccess } from '../../ir/walk.js';

export interface CellUsage extends Cell {
  readonly address: number;
  readonly readers: Set<number>;
  readonly writers: Set<number>;
  /** The threads that read it, write it or both. */
  readonly users: Set<number>;
  /** At most this many of each run: Infinity if a thread with a loop has one. */
  loads: number;
  stores: number;
  exclusiveStores: number;
}

export interface ThreadUsage {
  /** How many of each can run. An atomic block counts as two of `seq_cst`. */
  readonly barriers: Map<Barrier, number>;
  hasLoop: boolean;
  /** Whether it can fail, be refused or be cut. */
  mayHalt: boolean;
  hasExclusives: boolean;
}

export interface Usage {
  /** By address. */
  readonly cells: ReadonlyMap<number, CellUsage>;
  readonly threads: readonly ThreadUsage[];
}

/** Only a cell that one thread writes and another uses can show weak behaviour, and gets tables. */
export const isContended = ({ writers, users }: CellUsage): boolean => writers.size > 0 && users.size > 1;

export function analyseUsage(program: Program, values: ValueAnalysis): Usage {
  const cells = new Map<number, CellUsage>();
  const cellUsage = (cell: Cell): CellUsage => {
    const address = cellAddress(cell.variable, cell.index);
    const sets = { readers: new Set<number>(), writers: new Set<number>(), users: new Set<number>() };
    const usage = cells.get(address) ?? {
      ...cell,
      ...sets,
      address,
      loads: 0,
      stores: 0,
      exclusiveStores: 0,
    };
    cells.set(address, usage);
    return usage;
  };

  const threads = program.threads.map(({ statements }, thread): ThreadUsage => {
    const cfg = buildCfg(statements);
    const usage: ThreadUsage = {
      barriers: new Map(),
      hasLoop: hasBackwardEdge(cfg),
      mayHalt: false,
      hasExclusives: false,
    };
    const times = usage.hasLoop ? Infinity : 1;
    const countBarrier = (barrier: Barrier, count: number): unknown =>
      usage.barriers.set(barrier, (usage.barriers.get(barrier) ?? 0) + count * times);
    for (const node of cfg.nodes) {
      if (node.kind === 'enter') countBarrier('seq_cst', 2);
      if (node.kind !== 'action') continue;
      const { action } = node;
      if (action.kind === 'fence') countBarrier(action.barrier, 1);
      usage.mayHalt ||= action.kind === 'assert' || action.kind === 'cut' || action.kind === 'refuse';
      usage.hasExclusives ||= action.kind === 'store-exclusive';
      if (!isAccess(action)) continue;
      const { targets, mayMiss } = values.reach(action.place);
      usage.mayHalt ||= mayMiss;
      for (const cell of targets.flatMap(({ variable, indices }) =>
        indices.map((index) => cellUsage({ variable, index })),
      )) {
        cell.users.add(thread);
        if (!action.kind.startsWith('store')) {
          cell.readers.add(thread);
          cell.loads += times;
        }
        if (action.kind === 'load') continue;
        cell.writers.add(thread);
        cell.stores += times;
        if (action.kind === 'store-exclusive') cell.exclusiveStores += times;
      }
    }
    return usage;
  });
  return { cells, threads };
}
