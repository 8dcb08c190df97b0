// Mutexes and their kin, as acquire and release operations on words of the object itself. A thread
// that would have to wait goes no further in that run; another run has it arrive later.
import type { Expr, PortableOrder, RmwOperation } from '../../../ir/program.js';
import { choice, convert, fold } from '../evaluate/arithmetic.js';
import type { Machine } from '../evaluate/machine.js';
import { offsetBy } from '../evaluate/pointers.js';
import { isNull, type Value } from '../evaluate/values.js';
import { SYNC_WORDS } from '../shapes.js';
import {
  ERRNO,
  int,
  returnsZero,
  storage,
  succeeds,
  WORD,
  type Call,
  type Model,
  type Models,
} from './model.js';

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
    private readonly machine: Machine,
    object: Value,
    offset: number = SYNC_WORDS.state,
  ) {
    this.address = offsetBy(machine.code, object, offset);
  }

  load(order?: PortableOrder): Expr {
    return this.signed(this.machine.memory.load(this.address, { ...WORD, order }));
  }

  store(value: Value, order?: PortableOrder): void {
    this.machine.memory.store(this.address, this.signed(value), { ...WORD, order });
  }

  modify(operation: RmwOperation, by: Expr, order: PortableOrder): Expr {
    return this.signed(this.machine.memory.modify(this.address, operation, by, { ...WORD, order }));
  }

  /** Whether it went from `from` to `to`, with acquire order. */
  take(from: Expr, to: Expr): Expr {
    return this.machine.memory.exchange(this.address, from, to, { ...WORD, order: 'acquire' }).succeeded;
  }

  private signed(value: Value): Expr {
    return convert(this.machine.code.integer(value), 'i32');
  }
}

/** What a call returns when it cannot have the lock at once. Nothing if it waits. */
function busyResult(name: string): number | undefined {
  if (name.startsWith('sem_')) return name === 'sem_wait' ? undefined : -1;
  if (name.includes('try')) return name.startsWith('pthread') ? EBUSY : THRD_BUSY;
  if (/timed|clock/.test(name)) return name.startsWith('pthread') ? ETIMEDOUT : THRD_TIMEDOUT;
  return undefined;
}

function outcome({ code }: Machine, taken: Expr, busy: number | undefined): Expr {
  if (busy !== undefined) return choice(taken, int(0), int(busy));
  code.assume(taken);
  return int(0);
}

/** Only a program that has other kinds of mutex than the plain one pays for telling them apart. */
function kindOf(machine: Machine, mutex: Value): Expr {
  return machine.world.facts.features.has('mutex kinds')
    ? new Word(machine, mutex, SYNC_WORDS.kind).load()
    : int(0);
}

/** A mutex of another kind holds the handle of its owner, and counts the further times that it has locked. */
function lock(machine: Machine, mutex: Value, busy?: number): Value | undefined {
  const [state, count] = [new Word(machine, mutex), new Word(machine, mutex, SYNC_WORDS.count)];
  const [kind, me] = [kindOf(machine, mutex), int(machine.thread.id + 1)];
  const again = (): Value | undefined =>
    machine.cases([[fold('==', kind, RECURSIVE), () => recount(count, 1)]], () =>
      int(busy === EBUSY ? busy : EDEADLK),
    );
  return machine.cases(
    [
      [
        isOwned(kind),
        () =>
          machine.cases([[fold('==', state.load('relaxed'), me), again]], () =>
            outcome(machine, state.take(int(0), me), busy),
          ),
      ],
    ],
    () => outcome(machine, state.take(int(0), int(1)), busy),
  );
}

function recount(count: Word, by: number): Value {
  count.store(fold('+', count.load(), by));
  return int(0);
}

const isOwned = (kind: Expr): Expr =>
  fold('||', fold('==', kind, RECURSIVE), fold('==', kind, ERROR_CHECKING));

function unlock(machine: Machine, mutex: Value): Value | undefined {
  const [state, count] = [new Word(machine, mutex), new Word(machine, mutex, SYNC_WORDS.count)];
  const release = (): Value => {
    state.store(int(0), 'release');
    return int(0);
  };
  const leave = (): Value | undefined =>
    machine.cases([[fold('==', count.load(), 0), release]], () => recount(count, -1));
  const checked = (): Value | undefined =>
    machine.cases([[fold('==', state.load('relaxed'), machine.thread.id + 1), leave]], () => int(EPERM));
  return machine.cases([[isOwned(kindOf(machine, mutex)), checked]], release);
}

function initialiseMutex(machine: Machine, mutex: Value, kind: Expr): void {
  const { facts } = machine.world;
  new Word(machine, mutex).store(int(0));
  if (!isNull(kind)) facts.learn(facts.features, 'mutex kinds');
  if (!facts.features.has('mutex kinds')) return;
  new Word(machine, mutex, SYNC_WORDS.count).store(int(0));
  new Word(machine, mutex, SYNC_WORDS.kind).store(kind);
}

function kindInAttributes(machine: Machine, attributes: Value): Expr {
  if (!machine.world.settings.module.globals.has('pthread_mutexattr_settype') || isNull(attributes))
    return int(0);
  const read = (): Expr => new Word(machine, attributes, 0).load();
  if (attributes.kind === 'pointer') return read();
  return machine.code.integer(
    machine.cases([[convert(machine.code.integer(attributes), 'bool'), read]], () => int(0)) ?? int(0),
  );
}

/** A wait may always end spuriously, so every run is one in which signals do nothing. */
export function wait(machine: Machine, mutex: Value): void {
  unlock(machine, mutex);
  lock(machine, mutex);
}

const waitOnCondition: Model = (machine, { name, arg }) => {
  wait(machine, arg(1));
  const timedOut = busyResult(name);
  return timedOut === undefined
    ? int(0)
    : choice(machine.code.choose('bool', 'timed_out'), int(timedOut), int(0));
};

/** Changes a counter by `by` if it is at least `least`. It fails only if the counter is less. */
function takeFromCounter(
  machine: Machine,
  { name, arg }: Call,
  least: number,
  by: number,
): Value | undefined {
  const state = new Word(machine, arg(0));
  const seen = state.load('relaxed');
  const take = (): Expr => outcome(machine, state.take(seen, fold('+', seen, by)), undefined);
  const busy = busyResult(name);
  const giveUp = (result: number): Expr => {
    if (name.startsWith('sem_'))
      machine.memory.store(storage(machine, ERRNO), int(name.includes('try') ? EAGAIN : ETIMEDOUT), WORD);
    return int(result);
  };
  if (busy !== undefined) return machine.cases([[fold('>=', seen, least), take]], () => giveUp(busy));
  machine.code.assume(fold('>=', seen, least));
  return take();
}

/** Arrivals are counted for ever, and each waits until its own group is complete. */
const waitAtBarrier: Model = (machine, { arg }) => {
  const [arrivals, size] = [new Word(machine, arg(0)), new Word(machine, arg(0), SYNC_WORDS.count).load()];
  machine.code.assert(fold('>', size, 0), 'wait at a barrier that is not initialised');
  const before = arrivals.modify('add', int(1), 'acq_rel');
  const rank = fold('%', before, size);
  machine.code.assume(fold('>=', arrivals.load('acquire'), fold('+', fold('-', before, rank), size)));
  return choice(fold('==', rank, 0), int(BARRIER_SERIAL_THREAD), int(0));
};

const setsState = (valueAt?: number): Model =>
  succeeds((machine, { arg }) => new Word(machine, arg(0)).store(valueAt ? arg(valueAt) : int(0)));

export const LOCKS: Models = [
  [
    /^(?:pthread_mutex|mtx)_(?:try|timed|clock)?lock$/,
    (machine, { name, arg }) => lock(machine, arg(0), busyResult(name)),
  ],
  ['pthread_mutex_unlock mtx_unlock', (machine, { arg }) => unlock(machine, arg(0))],
  [
    'pthread_mutex_init',
    succeeds((machine, { arg }) => initialiseMutex(machine, arg(0), kindInAttributes(machine, arg(1)))),
  ],
  [
    'mtx_init',
    succeeds((machine, { arg }) =>
      initialiseMutex(machine, arg(0), fold('&', machine.code.integer(arg(1)), RECURSIVE)),
    ),
  ],
  ['pthread_mutexattr_init', succeeds((machine, { arg }) => new Word(machine, arg(0), 0).store(int(0)))],
  [
    'pthread_mutexattr_settype',
    succeeds((machine, { arg }) => {
      if (/apple|bsd/.test(machine.world.settings.module.triple))
        machine.code.refuse("a mutex kind that is not numbered as Linux's");
      new Word(machine, arg(0), 0).store(arg(1));
    }),
  ],
  [
    'pthread_mutexattr_gettype',
    succeeds((machine, { arg }) => new Word(machine, arg(1), 0).store(new Word(machine, arg(0), 0).load())),
  ],
  [
    'pthread_spin_lock pthread_spin_trylock',
    (machine, { name, arg }) =>
      outcome(machine, new Word(machine, arg(0), 0).take(int(0), int(1)), busyResult(name)),
  ],
  [
    'pthread_spin_unlock',
    succeeds((machine, { arg }) => new Word(machine, arg(0), 0).store(int(0), 'release')),
  ],
  ['pthread_spin_init', succeeds((machine, { arg }) => new Word(machine, arg(0), 0).store(int(0)))],
  [/^(?:pthread_cond|cnd)_(?:timed|clock)?wait$/, waitOnCondition],
  ['pthread_rwlock_init', setsState()],
  [/^pthread_rwlock_(?:try|timed|clock)?rdlock$/, (machine, call) => takeFromCounter(machine, call, 0, 1)],
  [
    /^pthread_rwlock_(?:try|timed|clock)?wrlock$/,
    (machine, { name, arg }) =>
      outcome(machine, new Word(machine, arg(0)).take(int(0), int(WRITER)), busyResult(name)),
  ],
  [
    'pthread_rwlock_unlock',
    succeeds((machine, { arg }) => {
      const state = new Word(machine, arg(0));
      state.modify('add', choice(fold('==', state.load('relaxed'), WRITER), int(1), int(-1)), 'release');
    }),
  ],
  ['sem_init', setsState(2)],
  [/^sem_(?:try|timed|clock)?wait$/, (machine, call) => takeFromCounter(machine, call, 1, -1)],
  [
    'sem_getvalue',
    succeeds((machine, { arg }) =>
      new Word(machine, arg(1), 0).store(new Word(machine, arg(0)).load('relaxed')),
    ),
  ],
  ['sem_post', succeeds((machine, { arg }) => new Word(machine, arg(0)).modify('add', int(1), 'release'))],
  [
    'pthread_barrier_init',
    succeeds((machine, { arg }) => {
      new Word(machine, arg(0)).store(int(0));
      new Word(machine, arg(0), SYNC_WORDS.count).store(arg(2));
    }),
  ],
  ['pthread_barrier_wait', waitAtBarrier],
  [/^(?:pthread_cond|cnd)_(?:init|signal|broadcast)$|^(?:pthread_[a-z]+|mtx|cnd|sem)_destroy$/, returnsZero],
  [
    /^pthread_(?:cond|rwlock|barrier)attr_(?:init|set\w+)$|^pthread_mutexattr_set(?:pshared|protocol|prioceiling)$/,
    returnsZero,
  ],
];
