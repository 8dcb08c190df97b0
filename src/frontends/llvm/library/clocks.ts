// A clock gives any time, whatever it gave before.
import type { Expr } from '../../../ir/program.js';
import { convert } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { offsetBy } from '../state/pointers.js';
import { isNull, type Value } from '../state/values.js';
import { succeeds, type Models } from './model.js';

const LONG = { size: 8 };
/** Low enough that adding a timeout does not overflow. */
const [LAST_SECOND, LAST_TICK] = [2n ** 32n - 1n, 2n ** 62n - 1n];

const upTo = ({ code }: Caller, last: bigint): Expr => convert(code.choose('u64', 'time', last), 'i64');

/** Fills in a `timespec` or a `timeval`. */
function tellTime(caller: Caller, at: Value, perSecond: bigint): void {
  const { code, memory } = caller;
  memory.store(at, upTo(caller, LAST_SECOND), LONG);
  memory.store(offsetBy(code, at, LONG.size), upTo(caller, perSecond - 1n), LONG);
}

export const CLOCKS: Models = [
  [
    'time',
    (caller, { arg }) => {
      const now = upTo(caller, LAST_SECOND);
      if (!isNull(arg(0))) caller.memory.store(arg(0), now, LONG);
      return now;
    },
  ],
  ['clock_gettime', succeeds((caller, { arg }) => tellTime(caller, arg(1), 10n ** 9n))],
  ['gettimeofday', succeeds((caller, { arg }) => tellTime(caller, arg(0), 10n ** 6n))],
  [
    'timespec_get',
    (caller, { arg }) => {
      tellTime(caller, arg(0), 10n ** 9n);
      return arg(1);
    },
  ],
  [
    /^(?:clock|llvm\.readcyclecounter|llvm\.x86\.rdtsc|_ZNSt6chrono3_V212(?:steady|system)_clock3nowEv)$/,
    (caller) => upTo(caller, LAST_TICK),
  ],
];
