// Read-write locks and semaphores, whose state is a counter.
import { TRUE } from '../../../../ir/expressions.js';
import type { Expr } from '../../../../ir/program.js';
import type { Storage } from '../../state/allocator.js';
import { choice, convert, fold } from '../../state/arithmetic.js';
import type { Caller } from '../../state/caller.js';
import type { Value } from '../../state/values.js';
import { readAttributes } from '../attributes.js';
import { EAGAIN, EINVAL, throughErrno } from '../errors.js';
import { declares, int, succeeds, type Call, type Model, type Models } from '../model.js';
import { checkHolder, holderOf, namesHolders, noteGivenBack, noteTaken, notHeld } from './holders.js';
import { givesUp, giveUp, SyncObject, takeIfFree, timedResult, Word, type SyncType } from './object.js';

const RWLOCK: SyncType = { noun: 'read-write lock', destroyers: ['pthread_rwlock_destroy'] };
const SEMAPHORE: SyncType = { noun: 'semaphore', destroyers: ['sem_destroy'] };

/** The state of a read-write lock that a writer holds. Otherwise it counts the readers. */
const WRITER = -1;

/** How many locks the thread holds as a reader, in a program that names holders. */
const READING: Storage = { name: 'read locks held', cellSize: 4, cells: 1, perThread: true };

function countReading(caller: Caller, by: number): Expr {
  const word = new Word(caller, caller.allocator.storage(READING));
  const count = fold('+', word.load(), by);
  word.store(count);
  return count;
}

function inUse(caller: Caller, { arg }: Call, type: SyncType): SyncObject {
  const object = new SyncObject(caller, arg(0), type);
  object.checkIfInDoubt();
  return object;
}

interface Step {
  readonly type: SyncType;
  readonly isAllowed: (seen: Expr) => Expr;
  readonly by: number;
  readonly taken?: () => void;
  readonly fail: () => Expr;
}

function takeFromCounter(caller: Caller, call: Call, counter: Word, step: Step): Value | undefined {
  const seen = counter.load('relaxed');
  const take = (): Expr => {
    counter.takeAsSeen(seen, fold('+', seen, step.by));
    step.taken?.();
    return int(0);
  };
  if (givesUp(call)) return caller.cases([[step.isAllowed(seen), take]], step.fail);
  caller.code.waitUntil(step.isAllowed(seen), `a ${step.type.noun}`);
  return take();
}

const lockToRead: Model = (caller, call) => {
  // Where a lock may prefer writers, one that waits for the present readers keeps new ones out.
  const mayYield =
    givesUp(call) && caller.threads.areConcurrent && declares(caller, 'pthread_rwlockattr_setkind_np');
  const isAllowed = (seen: Expr): Expr =>
    mayYield
      ? choice(caller.code.choose('bool', 'writer_waits'), fold('==', seen, 0), fold('>=', seen, 0))
      : fold('>=', seen, 0);
  const { state } = inUse(caller, call, RWLOCK);
  const taken = (): void => {
    noteTaken(caller, call.arg(0));
    if (namesHolders(caller)) countReading(caller, 1);
  };
  return takeFromCounter(caller, call, state, {
    type: RWLOCK,
    isAllowed,
    by: 1,
    taken,
    fail: () => giveUp(caller, call),
  });
};

/** `count` tells a holder how it holds the lock. Unlike the state, it does not change meanwhile. */
const lockToWrite: Model = (caller, call) => {
  const { state, count } = inUse(caller, call, RWLOCK);
  return takeIfFree(caller, call, RWLOCK.noun, state, int(WRITER), () => {
    count.store(holderOf(caller));
    noteTaken(caller, call.arg(0));
  });
};

const unlock = succeeds((caller, call) => {
  const { state, count } = inUse(caller, call, RWLOCK);
  const [isInDoubt, writer] = [noteGivenBack(caller, call.arg(0)), count.load()];
  const asWriter = (): void => {
    if (isInDoubt) checkHolder(caller, writer, RWLOCK.noun);
    count.store(int(0));
    state.store(int(0), 'release');
  };
  const asReader = (): void => {
    const left = namesHolders(caller) ? countReading(caller, -1) : int(0);
    const readers = state.modify('add', int(-1), 'release');
    if (isInDoubt)
      caller.code.assert(fold('&&', fold('>=', left, 0), fold('>', readers, 0)), notHeld(RWLOCK.noun));
  };
  caller.cases([[fold('!=', writer, 0), asWriter]], asReader);
});

const initialiseLock = succeeds((caller, { arg }) => {
  const lock = new SyncObject(caller, arg(0), RWLOCK);
  readAttributes(caller, arg(1));
  lock.state.store(int(0));
  lock.count.store(int(0));
  lock.initialise();
});

const destroyLock = succeeds((caller, call) => {
  const lock = inUse(caller, call, RWLOCK);
  caller.code.assert(fold('==', lock.state.load(), 0), 'destruction of a read-write lock that is held');
  lock.destroy();
});

const initialiseSemaphore: Model = (caller, { arg }) => {
  const semaphore = new SyncObject(caller, arg(0), SEMAPHORE);
  const value = convert(caller.code.integer(arg(2)), 'i32');
  semaphore.state.store(value);
  semaphore.initialise();
  return throughErrno(caller, fold('<', value, 0), int(EINVAL));
};

const waitOnSemaphore: Model = (caller, call) =>
  takeFromCounter(caller, call, inUse(caller, call, SEMAPHORE).state, {
    type: SEMAPHORE,
    isAllowed: (seen) => fold('>=', seen, 1),
    by: -1,
    fail: () =>
      throughErrno(caller, TRUE, call.name === 'sem_trywait' ? int(EAGAIN) : timedResult(caller, call)),
  });

export const COUNTERS: Models = [
  ['pthread_rwlock_init', initialiseLock],
  [/^pthread_rwlock_(?:try|timed|clock)?rdlock$/, lockToRead],
  [/^pthread_rwlock_(?:try|timed|clock)?wrlock$/, lockToWrite],
  ['pthread_rwlock_unlock', unlock],
  ['sem_init', initialiseSemaphore],
  [/^sem_(?:try|timed|clock)?wait$/, waitOnSemaphore],
  [
    'sem_post',
    succeeds((caller, call) => inUse(caller, call, SEMAPHORE).state.modify('add', int(1), 'release')),
  ],
  [
    'sem_getvalue',
    succeeds((caller, call) =>
      new Word(caller, call.arg(1)).store(inUse(caller, call, SEMAPHORE).state.load('relaxed')),
    ),
  ],
  [RWLOCK.destroyers.join(' '), destroyLock],
  [SEMAPHORE.destroyers.join(' '), succeeds((caller, call) => inUse(caller, call, SEMAPHORE).destroy())],
];
