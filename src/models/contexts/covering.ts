// A context that holds no step can be dropped, so as many contexts as steps cover every run.
import type { Program } from '../../ir/program.js';
import { forEachStatement, isAccess } from '../../ir/walk.js';

export interface AccessCounts {
  reads: number;
  writes: number;
  atomicBlocks: number;
}

/** No run of a loop-free program does more. */
export function countAccesses({ threads }: Program): AccessCounts {
  const counts = { reads: 0, writes: 0, atomicBlocks: 0 };
  for (const { statements } of threads) {
    forEachStatement(statements, (statement) => {
      if (statement.kind === 'atomic') counts.atomicBlocks++;
      if (isAccess(statement) && !statement.kind.startsWith('store')) counts.reads++;
      if (isAccess(statement) && statement.kind !== 'load') counts.writes++;
    });
  }
  return counts;
}
