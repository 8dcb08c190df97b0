// What the multi-copy atomic models have in common: a store reaches all other threads at once, in one step.
import type { ContextSearch } from '../model.js';
import { countAccesses } from './covering.js';
import { positionsFor, type HistoryPlan } from './history.js';
import type { CellUsage } from './usage.js';

/** Other threads see only the last store of each context, so the stores of one can share a position. */
export const planOneView = ({ stores, writers }: CellUsage, contexts: number): HistoryPlan => ({
  ...positionsFor(stores, writers.size > 1 ? contexts : Math.ceil(contexts / 2)),
  multiCopyAtomic: true,
});

export const ONE_VIEW_SEARCH: ContextSearch = {
  kind: 'contexts',
  coveringContexts(lowered) {
    const { reads, writes, atomicBlocks } = countAccesses(lowered);
    return Math.max(1, reads + writes + atomicBlocks);
  },
  restrictions: () => [],
};
