// Error numbers, as Linux has them.
import type { Expr } from '../../../ir/program.js';
import type { Storage } from '../state/allocator.js';
import { choice, convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { isNull, type Pointer } from '../state/values.js';
import { declares, int, WORD } from './model.js';

export const [EPERM, EINTR, EAGAIN, EBUSY, EINVAL] = [1, 4, 11, 16, 22];
export const [ERANGE, EDEADLK, ETIMEDOUT] = [34, 35, 110];

const ERRNO: Storage = { name: 'errno', cellSize: 4, cells: 1, perThread: true, endsWithThread: true };

export const errnoOf = ({ allocator }: Caller): Pointer => allocator.storage(ERRNO);

export const ERRNO_LOCATORS = ['__errno_location', '__error'];

/** A call that succeeds may still leave an error in `errno`, but none clears it. */
export function disturbErrno(caller: Caller): void {
  if (!declares(caller, ...ERRNO_LOCATORS)) return;
  const { code, memory } = caller;
  const [errno, error] = [errnoOf(caller), convert(code.choose('u8', 'stray_errno'), 'i32')];
  const old = convert(code.integer(memory.load(errno, WORD)), 'i32');
  memory.store(errno, choice(fold('==', error, 0), old, error), WORD);
}

/**
 * The result of a function that reports failure by -1 and `errno`. One that might have failed sets `errno`
 * even if it has not, as POSIX allows. Keeping the old value would make a loop round it more than a wait.
 */
export function throughErrno(caller: Caller, failed: Expr, error: Expr): Expr {
  if (!isNull(failed)) caller.memory.store(errnoOf(caller), error, WORD);
  return choice(failed, int(-1), int(0));
}

const [THRD_BUSY, THRD_ERROR, THRD_TIMEDOUT] = [1, 2, 4];

/** The result of the function `name` for this error. Those of `threads.h` have codes of their own. */
export function resultFor(name: string, error: number): Expr {
  if (!error || !/^(?:mtx|cnd)_/.test(name)) return int(error);
  return int(error === EBUSY ? THRD_BUSY : error === ETIMEDOUT ? THRD_TIMEDOUT : THRD_ERROR);
}
