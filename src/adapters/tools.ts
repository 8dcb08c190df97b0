// The outside programs and the memory that a check's options call for.
import { totalmem } from 'node:os';
import type { CheckOptions } from '../check/search/options.js';
import type { Tools } from '../check/tools.js';
import { watchResources } from './host.js';

const MOST_BYTES = 8 * 1024 ** 3;
/** Read once: it costs as much as a small litmus test's search. */
const MACHINE_BYTES = Math.min(totalmem(), process.constrainedMemory() || Infinity);

export async function toolsFor(
  { solver = 'embedded', engine }: CheckOptions,
  onProgress?: Tools['onProgress'],
): Promise<Tools> {
  watchResources();
  return {
    solver: solver === 'embedded' ? undefined : (await import('./external-solver.js')).externalSolver(solver),
    spin: engine === 'spin' ? (await import('./spin.js')).spinEngine() : undefined,
    bytes: Math.min(MOST_BYTES, MACHINE_BYTES / 2),
    onProgress,
  };
}
