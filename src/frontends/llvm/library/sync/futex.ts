// Linux's futex. Only the runs that keep the wait queue have the kernel's fences.
import { anyOf, FALSE } from '../../../../ir/expressions.js';
import type { Expr } from '../../../../ir/program.js';
import { choice, convert, fold, negate } from '../../state/arithmetic.js';
import type { Caller } from '../../state/caller.js';
import { isNull, type Value } from '../../state/values.js';
import { readTime } from '../clocks.js';
import { EAGAIN, EINTR, EINVAL, ETIMEDOUT, throughErrno } from '../errors.js';
import { constantOf, ifNotNull, int, type Call, type Model, type Models } from '../model.js';
import { Word } from './object.js';
import { WaitQueue, type Channel } from './queue.js';

const FUTEX_CALLS = new Map([
  ['x86_64', 202],
  ['aarch64', 98],
  ['riscv64', 98],
  ['powerpc64', 221],
  ['powerpc64le', 221],
]);
const [WAIT, WAKE, WAIT_BITSET, WAKE_BITSET] = [0, 1, 9, 10];
const [PRIVATE, REAL_TIME_CLOCK] = [0x80, 0x100];

const fence = ({ code }: Caller): void => code.add({ kind: 'fence', barrier: 'seq_cst' });

const hasNoBits = ({ bits }: Channel): Expr => (bits ? fold('==', bits, 0) : FALSE);

function wait(caller: Caller, { arg }: Call, channel: Channel): Value {
  const { code, facts, memory, threads } = caller;
  facts.learn(facts.futexWaiters, threads.self);
  const [timeout, queue] = [arg(4), new WaitQueue(caller)];
  const isTimed = isNull(timeout) ? FALSE : memory.isNotNull(timeout);
  const hasBadTime = convert(
    code.integer(ifNotNull(caller, timeout, () => convert(negate(readTime(caller, timeout)), 'i32'))),
    'bool',
  );
  const isMalformed = anyOf([hasBadTime, hasNoBits(channel)]);
  const isQueued = queue.isKeptForWait();
  caller.cases([[isQueued, () => fence(caller)]]);
  const differsNow = (): Expr => fold('!=', new Word(caller, arg(1)).load('relaxed'), code.integer(arg(3)));
  const differs = differsNow();
  const isLate = isNull(timeout) ? FALSE : fold('&&', code.choose('bool', 'timed_out'), isTimed);
  // If the word has changed since, another run has the first load see that, and writes nothing.
  const checkAgain = (): void => {
    fence(caller);
    caller.cases([[differsNow(), () => code.halt()]]);
  };
  const sleep = (): Expr => {
    queue.enter(channel, checkAgain);
    queue.sleep(isTimed, 'a wake-up on a futex');
    return FALSE;
  };
  const sleepUnlessLate = (): Value | undefined =>
    caller.cases([[anyOf([differs, isLate, hasNoBits(channel)]), () => isLate]], sleep);
  const isUnwoken = caller.cases([[isQueued, sleepUnlessLate]], () => code.choose('bool', 'unwoken'));
  const error = choice(
    isMalformed,
    int(EINVAL),
    choice(differs, int(EAGAIN), choice(isLate, int(ETIMEDOUT), int(EINTR))),
  );
  const failed = anyOf([isMalformed, differs, convert(code.integer(isUnwoken ?? FALSE), 'bool')]);
  return convert(throughErrno(caller, failed, error), 'i64');
}

/** Without the queue, a wake counts no more than it was asked for, nor than there are other threads that ever wait. */
function anyCount({ code, facts, threads }: Caller, asked: Expr): Expr {
  const others = [...facts.futexWaiters].filter((id) => id !== threads.self).length;
  const most = Math.min(
    threads.areConcurrent ? others : 0,
    asked.kind === 'constant' ? Number(asked.value) : Infinity,
  );
  if (!most) return int(0);
  const woken = convert(code.choose('u8', 'woken', BigInt(most)), 'i32');
  return asked.kind === 'constant' ? woken : fold('min', woken, asked);
}

/** It does not access the word, which may have been freed. Linux takes a number below 1 for 1. */
function wake(caller: Caller, { arg }: Call, channel: Channel): Value {
  const { code } = caller;
  const [asked, queue] = [fold('max', convert(code.integer(arg(3)), 'i32'), 1), new WaitQueue(caller)];
  const wakeSleepers = (): Expr => {
    fence(caller);
    return queue.wake(channel, asked);
  };
  const woken = caller.cases([[queue.isKeptForWake(), wakeSleepers]], () => anyCount(caller, asked));
  const failed = hasNoBits(channel);
  return convert(
    choice(failed, throughErrno(caller, failed, int(EINVAL)), code.integer(woken ?? int(0))),
    'i64',
  );
}

const systemCall: Model = (caller, call) => {
  const { module, code } = caller;
  if (constantOf(caller, call.arg(0), 'a system call') !== FUTEX_CALLS.get(module.triple.split('-')[0]))
    code.refuse('this system call');
  const flagged = constantOf(caller, call.arg(2), 'a futex operation');
  const operation = flagged & ~(PRIVATE | REAL_TIME_CLOCK);
  const hasBits = operation === WAIT_BITSET || operation === WAKE_BITSET;
  const channel = {
    address: call.arg(1),
    bits: hasBits ? convert(code.integer(call.arg(6)), 'u32') : undefined,
    isShared: !(flagged & PRIVATE),
  };
  if (operation === WAKE || operation === WAKE_BITSET) return wake(caller, call, channel);
  return operation === WAIT || hasBits ? wait(caller, call, channel) : code.refuse('this system call');
};

export const FUTEX: Models = [['syscall', systemCall]];
