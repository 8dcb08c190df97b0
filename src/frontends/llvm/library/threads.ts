// Creating and joining threads, and what each keeps for itself.
import type { Storage } from '../state/allocator.js';
import { convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { advance } from '../state/pointers.js';
import { handleOf, HANDLES } from '../state/threads.js';
import { isNull, type Value } from '../state/values.js';
import { integer, POINTER } from '../syntax/types.js';
import { THREAD_DESTRUCTORS } from './handlers.js';
import {
  ADDRESS,
  callVoid,
  int,
  NULL,
  returnsZero,
  succeeds,
  WORD,
  type Model,
  type Models,
} from './model.js';

const RESULTS: Storage = { name: 'result', cellSize: 8, cells: HANDLES };
const KEY_COUNT: Storage = { name: 'keys', cellSize: 4, cells: 1 };
const KEY_VALUES: Storage = { name: 'specific', cellSize: 8, cells: 16, perThread: true };
const KEY_DESTRUCTORS: Storage = { name: 'destructor of key', cellSize: 8, cells: KEY_VALUES.cells };
/** A destructor may set a key again. POSIX goes round at least this often, and glibc no more. */
const DESTRUCTOR_ROUNDS = 4;

function runDestructors(caller: Caller): void {
  const { facts, memory } = caller;
  THREAD_DESTRUCTORS.run(caller);
  if (!facts.features.has('key destructors')) return;
  const ifSet = (value: Value, work: () => void): unknown => caller.cases([[memory.isNotNull(value), work]]);
  for (let i = 0; i < DESTRUCTOR_ROUNDS * KEY_VALUES.cells; i++) {
    const [cell, slot] = [KEY_VALUES, KEY_DESTRUCTORS].map((site) =>
      caller.allocator.storage(site, i % site.cells),
    );
    const value = memory.load(cell, ADDRESS);
    memory.store(cell, NULL, ADDRESS);
    ifSet(value, () => {
      const destructor = memory.load(slot, ADDRESS);
      ifSet(destructor, () => callVoid(caller, destructor, [value]));
    });
  }
}

/** Starts a thread that runs `run` on `values`, and then its destructors. */
export function createThread(
  { threads }: Caller,
  handle: Value,
  name: string,
  values: readonly Value[],
  run: (child: Caller, values: Value[]) => Value | undefined,
): void {
  threads.create(handle, name, values, (child, own) => {
    const result = run(child, own);
    runDestructors(child);
    return result;
  });
}

export function finishThread(caller: Caller, result: Value | undefined): never {
  const { facts, code, memory, threads } = caller;
  if (result && facts.features.has('thread results'))
    memory.store(
      caller.allocator.storage(RESULTS, threads.self + 1),
      result.kind === 'pointer' ? result : convert(code.integer(result), 'u64'),
      ADDRESS,
    );
  return threads.finish();
}

const create = (routineAt: number): Model =>
  succeeds((caller, { arg, name }) => {
    const routine = caller.memory.resolve(arg(routineAt));
    const result = name === 'thrd_create' ? integer(32) : POINTER;
    createThread(
      caller,
      arg(0),
      routine.kind === 'pointer' ? routine.object.name : 'thread',
      [routine, arg(routineAt + 1)],
      (child, [callee, argument]) => child.call(callee, [argument], { result, operands: [] }),
    );
  });

const join = succeeds((caller, { arg, name }) => {
  const { facts, code, memory } = caller;
  caller.threads.join(arg(0));
  if (isNull(arg(1))) return;
  facts.learn(facts.features, 'thread results');
  const result = memory.load(advance(code, caller.allocator.storage(RESULTS), code.integer(arg(0)), 8), {
    ...ADDRESS,
    volatile: true,
  });
  const keep = (): void =>
    name === 'thrd_join'
      ? memory.store(arg(1), convert(code.integer(result), 'i32'), WORD)
      : memory.store(arg(1), result, ADDRESS);
  if (arg(1).kind === 'pointer') keep();
  else caller.cases([[convert(code.integer(arg(1)), 'bool'), keep]]);
});

/** The flag is 0 at first, 1 while the routine runs and 2 afterwards. */
const once = succeeds((caller, { arg }) => {
  const { code, memory } = caller;
  const { old, succeeded } = memory.exchange(
    arg(0),
    int(0),
    int(1),
    { ...WORD, order: 'acquire' },
    'acquire',
  );
  const first = (): void => {
    callVoid(caller, arg(1));
    memory.store(arg(0), int(2), { ...WORD, order: 'release' });
  };
  caller.cases([[succeeded, first]], () => code.assume(fold('==', code.integer(old), 2)));
});

function setDestructor(caller: Caller, key: Value, destructor: Value): void {
  const { facts, code, memory } = caller;
  if (facts.features.has('key destructors'))
    memory.store(
      advance(code, caller.allocator.storage(KEY_DESTRUCTORS), code.integer(key), 8),
      destructor,
      ADDRESS,
    );
}

const createKey = succeeds((caller, { arg }) => {
  const { facts, code, memory } = caller;
  const key = code.integer(memory.modify(caller.allocator.storage(KEY_COUNT), 'add', int(1), WORD));
  caller.cases([
    [
      fold('>=', key, KEY_VALUES.cells),
      () => code.refuse(`a program with more than ${KEY_VALUES.cells} keys`),
    ],
  ]);
  memory.store(arg(0), key, WORD);
  if (!isNull(arg(1))) facts.learn(facts.features, 'key destructors');
  setDestructor(caller, key, arg(1));
});

const exitThread: Model = (caller, { args }) => {
  if (caller.frames.some(({ awaitsUnwinding }) => awaitsUnwinding))
    caller.code.refuse('ending a thread past a destructor or a catch');
  runDestructors(caller);
  return finishThread(caller, args.at(0) ?? NULL);
};

const keyCell = (caller: Caller, key: Value): Value =>
  advance(caller.code, caller.allocator.storage(KEY_VALUES), caller.code.integer(key), 8);

export const THREADS: Models = [
  ['pthread_create', create(2)],
  ['thrd_create', create(1)],
  ['pthread_join thrd_join', join],
  ['pthread_exit thrd_exit', exitThread],
  ['pthread_self thrd_current gettid', ({ threads }) => handleOf(threads.self)],
  ['pthread_equal thrd_equal', ({ code }, { arg }) => fold('==', code.integer(arg(0)), code.integer(arg(1)))],
  ['pthread_once call_once', once],
  ['pthread_key_create tss_create', createKey],
  ['pthread_key_delete tss_delete', succeeds((caller, { arg }) => setDestructor(caller, arg(0), NULL))],
  ['pthread_getspecific tss_get', (caller, { arg }) => caller.memory.load(keyCell(caller, arg(0)), ADDRESS)],
  [
    'pthread_setspecific tss_set',
    succeeds((caller, { arg }) => caller.memory.store(keyCell(caller, arg(0)), arg(1), ADDRESS)),
  ],
  [/^pthread_(?:attr_(?:init|destroy|set\w+)|detach|yield|set(?:name|affinity)_np)$/, returnsZero],
  [
    'sched_setaffinity thrd_detach thrd_yield thrd_sleep sched_yield sleep usleep nanosleep clock_nanosleep',
    returnsZero,
  ],
];
