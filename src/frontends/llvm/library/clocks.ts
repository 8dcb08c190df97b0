// A clock gives any time, whatever it gave before.
import type { Expr } from '../../../ir/program.js';
import { convert } from '../evaluate/arithmetic.js';
import type { Machine } from '../evaluate/machine.js';
import { offsetBy } from '../evaluate/pointers.js';
import { isNull, type Value } from '../evaluate/values.js';
import { succeeds, type Models } from './model.js';

const LONG = { size: 8 };
/** Low enough that adding a timeout does not overflow. */
const [LAST_SECOND, LAST_TICK] = [2n ** 32n - 1n, 2n ** 62n - 1n];

const upTo = ({ code }: Machine, last: bigint): Expr => convert(code.choose('u64', 'time', last), 'i64');

/** Fills in a `timespec` or a `timeval`. */
function tellTime(machine: Machine, at: Value, perSecond: bigint): void {
  const { code, memory } = machine;
  memory.store(at, upTo(machine, LAST_SECOND), LONG);
  memory.store(offsetBy(code, at, LONG.size), upTo(machine, perSecond - 1n), LONG);
}

export const CLOCKS: Models = [
  [
    'time',
    (machine, { arg }) => {
      const now = upTo(machine, LAST_SECOND);
      if (!isNull(arg(0))) machine.memory.store(arg(0), now, LONG);
      return now;
    },
  ],
  ['clock_gettime', succeeds((machine, { arg }) => tellTime(machine, arg(1), 10n ** 9n))],
  ['gettimeofday', succeeds((machine, { arg }) => tellTime(machine, arg(0), 10n ** 6n))],
  [
    'timespec_get',
    (machine, { arg }) => {
      tellTime(machine, arg(0), 10n ** 9n);
      return arg(1);
    },
  ],
  [
    /^(?:clock|llvm\.readcyclecounter|llvm\.x86\.rdtsc|_ZNSt6chrono3_V212(?:steady|system)_clock3nowEv)$/,
    (machine) => upTo(machine, LAST_TICK),
  ],
];
