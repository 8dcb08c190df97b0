// The outside programs and the memory that a check's options call for.
import { totalmem } from 'node:os';
import type { CheckOptions, Tools } from '../check/options.js';
import { watchMemory } from './memory.js';

const MOST_BYTES = 8 * 1024 ** 3;

export async function toolsFor(
  { solver = 'embedded', engine }: CheckOptions,
  onProgress?: Tools['onProgress'],
): Promise<Tools> {
  watchMemory();
  return {
    solver: solver === 'embedded' ? undefined : (await import('./external-solver.js')).externalSolver(solver),
    spin: engine === 'spin' ? (await import('./spin.js')).spinEngine() : undefined,
    bytes: Math.min(MOST_BYTES, Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2),
    onProgress,
  };
}
