// A loop that constants count cannot buffer without end, so unrolled it needs no bound on the buffer.
import { Budget, OutOfResources } from '../../ir/budget.js';
import { reduceSpinLoops } from '../../ir/passes/spin-loops.js';
import { unrollLoops } from '../../ir/passes/unroll.js';
import type { Program, Thread } from '../../ir/program.js';
import { EMPTY_BODY, someStatement } from '../../ir/walk.js';

/** Missing if some loop is neither counted nor a spin loop, or if the thread would be long. */
export function withoutLoops(thread: Thread, program: Program): Thread | undefined {
  const alone = {
    ...program,
    init: EMPTY_BODY,
    threads: [thread],
    final: { ...program.final, statements: [] },
  };
  try {
    // A spent budget stops unrolling at its first checkpoint, which comes after a fixed amount of code.
    const [unrolled] = unrollLoops(reduceSpinLoops(alone), 1, new Budget({ seconds: 0 })).threads;
    const isCut = someStatement(
      unrolled.statements,
      (each) => each.kind === 'cut' && each.bound.name === 'unroll',
    );
    return isCut ? undefined : unrolled;
  } catch (error) {
    if (error instanceof OutOfResources) return undefined;
    throw error;
  }
}
