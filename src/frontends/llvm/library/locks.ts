// Mutexes and their kin, as acquire and release operations on words of the object itself. A thread
// that would have to wait goes no further in that run; another run has it arrive later.
import type { Expr, PortableOrder, RmwOperation } from '../../../ir/program.js';
import { SYNC_WORDS } from '../shapes.js';
import { choice, convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { offsetBy } from '../state/pointers.js';
import { isNull, type Value } from '../state/values.js';
import { ERRNO, int, returnsZero, succeeds, WORD, type Call, type Model, type Models } from './model.js';

/** As Linux numbers them. */
const [EPERM, EAGAIN, EBUSY, EDEADLK, ETIMEDOUT] = [1, 11, 16, 35, 110];
const [THRD_BUSY, THRD_TIMEDOUT] = [1, 4];
const [RECURSIVE, ERROR_CHECKING] = [1, 2];
const BARRIER_SERIAL_THREAD = -1;
const WRITER = -1;

/** One word of a synchronisation object. */
class Word {
  private readonly address: Value;

  constructor(
    private readonly caller: Caller,
    object: Value,
    offset: number = SYNC_WORDS.state,
  ) {
    this.address = offsetBy(caller.code, object, offset);
  }

  load(order?: PortableOrder): Expr {
    return this.signed(this.caller.memory.load(this.address, { ...WORD, order }));
  }

  store(value: Value, order?: PortableOrder): void {
    this.caller.memory.store(this.address, this.signed(value), { ...WORD, order });
  }

  modify(operation: RmwOperation, by: Expr, order: PortableOrder): Expr {
    return this.signed(this.caller.memory.modify(this.address, operation, by, { ...WORD, order }));
  }

  /** Whether it went from `from` to `to`, with acquire order. */
  take(from: Expr, to: Expr): Expr {
    return this.caller.memory.exchange(this.address, from, to, { ...WORD, order: 'acquire' }).succeeded;
  }

  private signed(value: Value): Expr {
    return convert(this.caller.code.integer(value), 'i32');
  }
}

/** What a call returns when it cannot have the lock at once. Nothing if it waits. */
function busyResult(name: string): number | undefined {
  if (name.startsWith('sem_')) return name === 'sem_wait' ? undefined : -1;
  if (name.includes('try')) return name.startsWith('pthread') ? EBUSY : THRD_BUSY;
  if (/timed|clock/.test(name)) return name.startsWith('pthread') ? ETIMEDOUT : THRD_TIMEDOUT;
  return undefined;
}

function outcome({ code }: Caller, taken: Expr, busy: number | undefined): Expr {
  if (busy !== undefined) return choice(taken, int(0), int(busy));
  code.assume(taken);
  return int(0);
}

/** Only a program that has other kinds of mutex than the plain one pays for telling them apart. */
function kindOf(caller: Caller, mutex: Value): Expr {
  return caller.facts.features.has('mutex kinds') ? new Word(caller, mutex, SYNC_WORDS.kind).load() : int(0);
}

/** A mutex of another kind holds the handle of its owner, and counts the further times that it has locked. */
function lock(caller: Caller, mutex: Value, busy?: number): Value | undefined {
  const [state, count] = [new Word(caller, mutex), new Word(caller, mutex, SYNC_WORDS.count)];
  const [kind, me] = [kindOf(caller, mutex), int(caller.threads.self + 1)];
  const again = (): Value | undefined =>
    caller.cases([[fold('==', kind, RECURSIVE), () => recount(count, 1)]], () =>
      int(busy === EBUSY ? busy : EDEADLK),
    );
  return caller.cases(
    [
      [
        isOwned(kind),
        () =>
          caller.cases([[fold('==', state.load('relaxed'), me), again]], () =>
            outcome(caller, state.take(int(0), me), busy),
          ),
      ],
    ],
    () => outcome(caller, state.take(int(0), int(1)), busy),
  );
}

function recount(count: Word, by: number): Value {
  count.store(fold('+', count.load(), by));
  return int(0);
}

const isOwned = (kind: Expr): Expr =>
  fold('||', fold('==', kind, RECURSIVE), fold('==', kind, ERROR_CHECKING));

function unlock(caller: Caller, mutex: Value): Value | undefined {
  const [state, count] = [new Word(caller, mutex), new Word(caller, mutex, SYNC_WORDS.count)];
  const release = (): Value => {
    state.store(int(0), 'release');
    return int(0);
  };
  const leave = (): Value | undefined =>
    caller.cases([[fold('==', count.load(), 0), release]], () => recount(count, -1));
  const checked = (): Value | undefined =>
    caller.cases([[fold('==', state.load('relaxed'), caller.threads.self + 1), leave]], () => int(EPERM));
  return caller.cases([[isOwned(kindOf(caller, mutex)), checked]], release);
}

function initialiseMutex(caller: Caller, mutex: Value, kind: Expr): void {
  const { facts } = caller;
  new Word(caller, mutex).store(int(0));
  if (!isNull(kind)) facts.learn(facts.features, 'mutex kinds');
  if (!facts.features.has('mutex kinds')) return;
  new Word(caller, mutex, SYNC_WORDS.count).store(int(0));
  new Word(caller, mutex, SYNC_WORDS.kind).store(kind);
}

function kindInAttributes(caller: Caller, attributes: Value): Expr {
  if (!caller.module.globals.has('pthread_mutexattr_settype') || isNull(attributes)) return int(0);
  const read = (): Expr => new Word(caller, attributes, 0).load();
  if (attributes.kind === 'pointer') return read();
  return caller.code.integer(
    caller.cases([[convert(caller.code.integer(attributes), 'bool'), read]], () => int(0)) ?? int(0),
  );
}

/** A wait may always end spuriously, so every run is one in which signals do nothing. */
export function wait(caller: Caller, mutex: Value): void {
  unlock(caller, mutex);
  lock(caller, mutex);
}

const waitOnCondition: Model = (caller, { name, arg }) => {
  wait(caller, arg(1));
  const timedOut = busyResult(name);
  return timedOut === undefined
    ? int(0)
    : choice(caller.code.choose('bool', 'timed_out'), int(timedOut), int(0));
};

/** Changes a counter by `by` if it is at least `least`. It fails only if the counter is less. */
function takeFromCounter(caller: Caller, { name, arg }: Call, least: number, by: number): Value | undefined {
  const state = new Word(caller, arg(0));
  const seen = state.load('relaxed');
  const take = (): Expr => outcome(caller, state.take(seen, fold('+', seen, by)), undefined);
  const busy = busyResult(name);
  const giveUp = (result: number): Expr => {
    if (name.startsWith('sem_'))
      caller.memory.store(
        caller.allocator.storage(ERRNO),
        int(name.includes('try') ? EAGAIN : ETIMEDOUT),
        WORD,
      );
    return int(result);
  };
  if (busy !== undefined) return caller.cases([[fold('>=', seen, least), take]], () => giveUp(busy));
  caller.code.assume(fold('>=', seen, least));
  return take();
}

/** Arrivals are counted for ever, and each waits until its own group is complete. */
const waitAtBarrier: Model = (caller, { arg }) => {
  const [arrivals, size] = [new Word(caller, arg(0)), new Word(caller, arg(0), SYNC_WORDS.count).load()];
  caller.code.assert(fold('>', size, 0), 'wait at a barrier that is not initialised');
  const before = arrivals.modify('add', int(1), 'acq_rel');
  const rank = fold('%', before, size);
  caller.code.assume(fold('>=', arrivals.load('acquire'), fold('+', fold('-', before, rank), size)));
  return choice(fold('==', rank, 0), int(BARRIER_SERIAL_THREAD), int(0));
};

const setsState = (valueAt?: number): Model =>
  succeeds((caller, { arg }) => new Word(caller, arg(0)).store(valueAt ? arg(valueAt) : int(0)));

export const LOCKS: Models = [
  [
    /^(?:pthread_mutex|mtx)_(?:try|timed|clock)?lock$/,
    (caller, { name, arg }) => lock(caller, arg(0), busyResult(name)),
  ],
  ['pthread_mutex_unlock mtx_unlock', (caller, { arg }) => unlock(caller, arg(0))],
  [
    'pthread_mutex_init',
    succeeds((caller, { arg }) => initialiseMutex(caller, arg(0), kindInAttributes(caller, arg(1)))),
  ],
  [
    'mtx_init',
    succeeds((caller, { arg }) =>
      initialiseMutex(caller, arg(0), fold('&', caller.code.integer(arg(1)), RECURSIVE)),
    ),
  ],
  ['pthread_mutexattr_init', succeeds((caller, { arg }) => new Word(caller, arg(0), 0).store(int(0)))],
  [
    'pthread_mutexattr_settype',
    succeeds((caller, { arg }) => {
      if (/apple|bsd/.test(caller.module.triple))
        caller.code.refuse("a mutex kind that is not numbered as Linux's");
      new Word(caller, arg(0), 0).store(arg(1));
    }),
  ],
  [
    'pthread_mutexattr_gettype',
    succeeds((caller, { arg }) => new Word(caller, arg(1), 0).store(new Word(caller, arg(0), 0).load())),
  ],
  [
    'pthread_spin_lock pthread_spin_trylock',
    (caller, { name, arg }) =>
      outcome(caller, new Word(caller, arg(0), 0).take(int(0), int(1)), busyResult(name)),
  ],
  [
    'pthread_spin_unlock',
    succeeds((caller, { arg }) => new Word(caller, arg(0), 0).store(int(0), 'release')),
  ],
  ['pthread_spin_init', succeeds((caller, { arg }) => new Word(caller, arg(0), 0).store(int(0)))],
  [/^(?:pthread_cond|cnd)_(?:timed|clock)?wait$/, waitOnCondition],
  ['pthread_rwlock_init', setsState()],
  [/^pthread_rwlock_(?:try|timed|clock)?rdlock$/, (caller, call) => takeFromCounter(caller, call, 0, 1)],
  [
    /^pthread_rwlock_(?:try|timed|clock)?wrlock$/,
    (caller, { name, arg }) =>
      outcome(caller, new Word(caller, arg(0)).take(int(0), int(WRITER)), busyResult(name)),
  ],
  [
    'pthread_rwlock_unlock',
    succeeds((caller, { arg }) => {
      const state = new Word(caller, arg(0));
      state.modify('add', choice(fold('==', state.load('relaxed'), WRITER), int(1), int(-1)), 'release');
    }),
  ],
  ['sem_init', setsState(2)],
  [/^sem_(?:try|timed|clock)?wait$/, (caller, call) => takeFromCounter(caller, call, 1, -1)],
  [
    'sem_getvalue',
    succeeds((caller, { arg }) =>
      new Word(caller, arg(1), 0).store(new Word(caller, arg(0)).load('relaxed')),
    ),
  ],
  ['sem_post', succeeds((caller, { arg }) => new Word(caller, arg(0)).modify('add', int(1), 'release'))],
  [
    'pthread_barrier_init',
    succeeds((caller, { arg }) => {
      new Word(caller, arg(0)).store(int(0));
      new Word(caller, arg(0), SYNC_WORDS.count).store(arg(2));
    }),
  ],
  ['pthread_barrier_wait', waitAtBarrier],
  [/^(?:pthread_cond|cnd)_(?:init|signal|broadcast)$|^(?:pthread_[a-z]+|mtx|cnd|sem)_destroy$/, returnsZero],
  [
    /^pthread_(?:cond|rwlock|barrier)attr_(?:init|set\w+)$|^pthread_mutexattr_set(?:pshared|protocol|prioceiling)$/,
    returnsZero,
  ],
];
