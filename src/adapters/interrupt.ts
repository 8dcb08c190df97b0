// A time limit for work that has no checkpoints, such as the TypeScript compiler's.
import { createContext, runInContext, type Context } from 'node:vm';
import { OutOfResources } from '../ir/budget.js';

const LONGEST_TIMEOUT_MILLISECONDS = 2 ** 31;

let context: Context | undefined;

export function interruptAfter<T>(seconds: number, work: () => T): T {
  const timeout = Math.ceil(seconds * 1000) + 1;
  if (timeout > LONGEST_TIMEOUT_MILLISECONDS) return work();
  context ??= createContext();
  context.work = work;
  try {
    return runInContext('work()', context, { timeout, displayErrors: false }) as T;
  } catch (error) {
    const isLate = (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
    throw isLate ? new OutOfResources('time') : error;
  } finally {
    context.work = undefined;
  }
}
