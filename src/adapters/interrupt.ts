// A time limit for work that has no checkpoints, such as the TypeScript compiler's.
import { runInNewContext } from 'node:vm';
import { OutOfResources, type Budget } from '../ir/budget.js';

const LONGEST_TIMEOUT_MILLISECONDS = 2 ** 31;

/** `work` may be stopped anywhere, with no `finally` run, so whatever outlives it must cope. */
export function interruptibly<T>(budget: Budget, work: () => T): T {
  budget.checkpoint();
  const timeout = Math.ceil(budget.secondsLeft * 1000) + 1;
  if (timeout > LONGEST_TIMEOUT_MILLISECONDS) return work();
  try {
    return runInNewContext('work()', { work }, { timeout, displayErrors: false }) as T;
  } catch (error) {
    const isLate = (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
    throw isLate ? new OutOfResources('time') : error;
  }
}
