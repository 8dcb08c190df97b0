// Linux's futex. A wait may end spuriously and orders nothing, so every run is one in which wakes do nothing.
import { anyOf, FALSE } from '../../../../ir/expressions.js';
import { choice, convert, fold, negate } from '../../state/arithmetic.js';
import { isNull } from '../../state/values.js';
import { readTime } from '../clocks.js';
import { EAGAIN, EINTR, EINVAL, ETIMEDOUT, throughErrno } from '../errors.js';
import { constantOf, ifNotNull, int, type Model, type Models } from '../model.js';
import { Word } from './object.js';

const FUTEX_CALLS = new Map([
  ['x86_64', 202],
  ['aarch64', 98],
  ['riscv64', 98],
  ['powerpc64', 221],
  ['powerpc64le', 221],
]);
/** Each without and with a bitset. The flags choose a private futex, and the clock. */
const [WAITS, WAKES, FLAGS] = [[0, 9], [1, 10], 0x180];

const wait: Model = (caller, { arg }) => {
  const { code, facts, memory, threads } = caller;
  facts.learn(facts.futexWaiters, threads.self);
  const timeout = arg(4);
  const isMalformed = convert(
    code.integer(ifNotNull(caller, timeout, () => convert(negate(readTime(caller, timeout)), 'i32'))),
    'bool',
  );
  const differs = fold('!=', new Word(caller, arg(1)).load('relaxed'), code.integer(arg(3)));
  const isLate = isNull(timeout)
    ? FALSE
    : fold('&&', code.choose('bool', 'timed_out'), memory.isNotNull(timeout));
  const error = choice(
    isMalformed,
    int(EINVAL),
    choice(differs, int(EAGAIN), choice(isLate, int(ETIMEDOUT), int(EINTR))),
  );
  const failed = anyOf([isMalformed, differs, code.choose('bool', 'unwoken')]);
  return convert(throughErrno(caller, failed, error), 'i64');
};

/**
 * It does not access the word, which may have been freed. It counts no more than it was asked to wake,
 * nor than there are other threads that ever wait. Linux takes a number below 1 for 1.
 */
const wake: Model = ({ code, facts, threads }, { arg }) => {
  const others = [...facts.futexWaiters].filter((id) => id !== threads.self).length;
  const asked = fold('max', convert(code.integer(arg(3)), 'i32'), 1);
  const most = Math.min(
    threads.areConcurrent ? others : 0,
    asked.kind === 'constant' ? Number(asked.value) : Infinity,
  );
  if (!most) return int(0);
  const woken = convert(code.choose('u8', 'woken', BigInt(most)), 'i32');
  return asked.kind === 'constant' ? woken : fold('min', woken, asked);
};

const systemCall: Model = (caller, call) => {
  const { module, code } = caller;
  const isFutex =
    constantOf(caller, call.arg(0), 'a system call') === FUTEX_CALLS.get(module.triple.split('-')[0]);
  const operation = isFutex ? constantOf(caller, call.arg(2), 'a futex operation') & ~FLAGS : -1;
  if (WAKES.includes(operation)) return wake(caller, call);
  return WAITS.includes(operation) ? wait(caller, call) : code.refuse('this system call');
};

export const FUTEX: Models = [['syscall', systemCall]];
