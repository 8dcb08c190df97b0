// Error numbers, as Linux has them.
import type { Expr } from '../../../ir/program.js';
import type { Storage } from '../state/allocator.js';
import type { Caller } from '../state/caller.js';
import { choice, fold } from '../state/arithmetic.js';
import type { Pointer } from '../state/values.js';
import { int, WORD } from './model.js';

export const [EPERM, EINTR, EAGAIN, EBUSY, EINVAL] = [1, 4, 11, 16, 22];
export const [ERANGE, EDEADLK, ETIMEDOUT] = [34, 35, 110];

const ERRNO: Storage = { name: 'errno', cellSize: 4, cells: 1, perThread: true };

export const errnoOf = ({ allocator }: Caller): Pointer => allocator.storage(ERRNO);

/** The result of a function that reports `error` by -1 and `errno`. An error of 0 is success. */
export function throughErrno(caller: Caller, error: Expr): Expr {
  const { code, memory } = caller;
  const failed = fold('!=', error, 0);
  const before = code.integer(memory.load(errnoOf(caller), WORD));
  memory.store(errnoOf(caller), choice(failed, error, before), WORD);
  return choice(failed, int(-1), int(0));
}

const [THRD_BUSY, THRD_ERROR, THRD_TIMEDOUT] = [1, 2, 4];

/** The result of the function `name` for this error. Those of `threads.h` have codes of their own. */
export function resultFor(name: string, error: number): Expr {
  if (!error || !/^(?:mtx|cnd)_/.test(name)) return int(error);
  return int(error === EBUSY ? THRD_BUSY : error === ETIMEDOUT ? THRD_TIMEDOUT : THRD_ERROR);
}
