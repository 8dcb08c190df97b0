// A clock gives any time, whatever it gave before. Sleeping takes no time, and no signal interrupts it.
import { TRUE } from '../../../ir/expressions.js';
import type { Expr } from '../../../ir/program.js';
import { choice, convert, fold, negate } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { offsetBy } from '../state/pointers.js';
import type { Value } from '../state/values.js';
import { EINVAL, throughErrno } from './errors.js';
import { ifNotNull, int, returnsZero, succeeds, WORD, type Model, type Models } from './model.js';

const LONG = { size: 8 };
/** Low enough that adding a timeout does not overflow. */
const [LAST_SECOND, LAST_TICK] = [2n ** 32n - 1n, 2n ** 62n - 1n];
const [MICROSECONDS, NANOSECONDS] = [10n ** 6n, 10n ** 9n];
const TIME_UTC = 1;

const upTo = ({ code }: Caller, last: bigint): Expr => convert(code.choose('u64', 'time', last), 'i64');

/** The parts of a second that clocks have given. They need no test, which would make a verdict rest on them. */
const fractions = new WeakSet<Value>();

/** Fills in a `timespec` or a `timeval`. */
function tellTime(caller: Caller, at: Value, perSecond: bigint): void {
  const { code, memory } = caller;
  memory.store(at, upTo(caller, LAST_SECOND), LONG);
  const fraction = upTo(caller, perSecond - 1n);
  fractions.add(fraction);
  memory.store(offsetBy(code, at, LONG.size), fraction, LONG);
}

/** Reads a `timespec`, and gives whether its nanoseconds are in range. */
export function readTime({ code, memory }: Caller, at: Value): Expr {
  memory.load(at, LONG);
  const fraction = memory.load(offsetBy(code, at, LONG.size), LONG);
  return fractions.has(fraction) ? TRUE : fold('<', convert(code.integer(fraction), 'u64'), NANOSECONDS);
}

const timeOfDay = succeeds((caller, { arg }) => {
  const { code, memory } = caller;
  ifNotNull(caller, arg(0), () => tellTime(caller, arg(0), MICROSECONDS));
  ifNotNull(caller, arg(1), () => {
    for (const offset of [0, WORD.size])
      memory.store(offsetBy(code, arg(1), offset), code.choose('i32', 'zone'), WORD);
  });
});

const timeInBase: Model = (caller, { arg }) => {
  const tell = (): Value => {
    tellTime(caller, arg(0), NANOSECONDS);
    return int(TIME_UTC);
  };
  return caller.cases([[fold('==', caller.code.integer(arg(1)), TIME_UTC), tell]], () => int(0));
};

export const CLOCKS: Models = [
  [
    'time',
    (caller, { arg }) => {
      const now = upTo(caller, LAST_SECOND);
      ifNotNull(caller, arg(0), () => caller.memory.store(arg(0), now, LONG));
      return now;
    },
  ],
  ['clock_gettime', succeeds((caller, { arg }) => tellTime(caller, arg(1), NANOSECONDS))],
  ['gettimeofday', timeOfDay],
  ['timespec_get', timeInBase],
  [
    /^(?:clock|llvm\.readcyclecounter|llvm\.x86\.rdtsc|_ZNSt6chrono3_V212(?:steady|system)_clock3nowEv)$/,
    (caller) => upTo(caller, LAST_TICK),
  ],
  ['sleep usleep', returnsZero],
  ['nanosleep', (caller, { arg }) => throughErrno(caller, negate(readTime(caller, arg(0))), int(EINVAL))],
  ['clock_nanosleep', (caller, { arg }) => choice(readTime(caller, arg(2)), int(0), int(EINVAL))],
  ['thrd_sleep', (caller, { arg }) => choice(readTime(caller, arg(0)), int(0), int(-2))],
];
