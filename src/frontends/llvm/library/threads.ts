// Creating and joining threads. Each leaves a note in the code, which `arrangeThreads` turns into
// synchronisation or removes.
import { constant } from '../../../ir/expressions.js';
import { enforceLimit, LIMITS } from '../../../ir/limits.js';
import type { Expr } from '../../../ir/program.js';
import { convert, fold } from '../evaluate/arithmetic.js';
import type { Machine } from '../evaluate/machine.js';
import { advance, compare, resolve } from '../evaluate/pointers.js';
import { isNull, isStatic, type Value } from '../evaluate/values.js';
import { integer, POINTER } from '../syntax/types.js';
import { THREAD_DESTRUCTORS } from './handlers.js';
import {
  ADDRESS,
  callVoid,
  int,
  NULL,
  returnsZero,
  storage,
  succeeds,
  WORD,
  type Model,
  type Models,
  type Storage,
} from './model.js';

export const [CREATE, JOIN] = ['create', 'join'];
export const BAD_JOIN = 'join of a thread that does not exist';

/** Zero is no thread's handle. */
export const handleOf = (thread: number): Expr => constant('u64', thread + 1);
export const threadOf = (handle: Expr): number | undefined =>
  handle.kind === 'constant' ? Number(handle.value) - 1 : undefined;

/** Indexed by handle. The threads of an attempt to unroll a loop may be more than can stay. */
const HANDLES = 2 * LIMITS.threads;
const RESULTS: Storage = { name: 'result', cellSize: 8, cells: HANDLES };
const ARGUMENTS: Storage = { name: 'argument', cellSize: 8, cells: 2 * HANDLES };
const KEY_COUNT: Storage = { name: 'keys', cellSize: 4, cells: 1 };
const KEY_VALUES: Storage = { name: 'specific', cellSize: 8, cells: 16, perThread: true };
const KEY_DESTRUCTORS: Storage = { name: 'destructor of key', cellSize: 8, cells: KEY_VALUES.cells };
/** A destructor may set a key again. POSIX goes round at least this often, and glibc no more. */
const DESTRUCTOR_ROUNDS = 4;

function runDestructors(machine: Machine): void {
  const { world, code, memory } = machine;
  THREAD_DESTRUCTORS.run(machine);
  if (!world.facts.features.has('key destructors')) return;
  const ifSet = (value: Value, work: () => void): unknown =>
    machine.cases([[compare(world, code, 'ne', value, NULL, 64), work]]);
  for (let i = 0; i < DESTRUCTOR_ROUNDS * KEY_VALUES.cells; i++) {
    const [cell, slot] = [KEY_VALUES, KEY_DESTRUCTORS].map((site) => storage(machine, site, i % site.cells));
    const value = memory.load(cell, ADDRESS);
    memory.store(cell, NULL, ADDRESS);
    ifSet(value, () => {
      const destructor = memory.load(slot, ADDRESS);
      ifSet(destructor, () => callVoid(machine, destructor, [value]));
    });
  }
}

/** Starts a thread that runs `run` on `values`. Its handle is stored at `handle` before it starts. */
export function createThread(
  machine: Machine,
  handle: Value,
  name: string,
  values: readonly Value[],
  run: (child: Machine, values: Value[]) => Value | undefined,
): void {
  const { world, code, memory, thread } = machine;
  const id = world.threads.length;
  if (id + 1 >= HANDLES) enforceLimit('threads', id, code.position);
  memory.store(handle, handleOf(id), ADDRESS);
  const cells = values.map((_, i) => storage(machine, ARGUMENTS, 2 * id + i));
  values.forEach((value, i) => {
    if (value.kind === 'pointer') world.escape(value.object);
    if (!isStatic(value)) memory.store(cells[i], value, ADDRESS);
  });
  code.add({ kind: 'note', tag: CREATE, values: [handleOf(id)] });
  code.path.concurrent = true;
  const shared = [...code.path.copy(code.path.block).memory].filter(([object]) => !object.isPrivate);
  world.births++;
  world.threads.push({
    id,
    routine: name,
    name,
    position: code.position,
    root: thread.root || id,
    memory: new Map(shared),
    run: (child) => {
      const result = run(
        child,
        values.map((value, i) =>
          isStatic(value) ? value : child.memory.load(cells[i], { ...ADDRESS, volatile: true }),
        ),
      );
      runDestructors(child);
      return result;
    },
  });
}

export function joinThread({ world, code, thread }: Machine, value: Value): void {
  const handle = convert(code.integer(value), 'u64');
  const id = threadOf(handle);
  if (id !== undefined && (id < 0 || id >= world.threads.length)) code.fail(BAD_JOIN);
  if (id === thread.id) code.fail('a thread joins itself');
  code.add({ kind: 'note', tag: JOIN, values: [handle] });
  if (id && thread.id === 0) code.path.joined = new Set([...code.path.joined, id]);
}

export function finishThread(machine: Machine, result: Value | undefined): never {
  const { world, code, memory, thread } = machine;
  if (result && world.facts.features.has('thread results'))
    memory.store(
      storage(machine, RESULTS, thread.id + 1),
      result.kind === 'pointer' ? result : convert(code.integer(result), 'u64'),
      ADDRESS,
    );
  code.path.block.exit = { kind: 'finish', next: [] };
  code.path.block.position = code.position;
  return code.abandon();
}

const create = (routineAt: number): Model =>
  succeeds((machine, { arg, name }) => {
    const routine = resolve(machine.world, arg(routineAt));
    const result = name === 'thrd_create' ? integer(32) : POINTER;
    createThread(
      machine,
      arg(0),
      routine.kind === 'pointer' ? routine.object.name : 'thread',
      [routine, arg(routineAt + 1)],
      (child, [callee, argument]) => child.call(callee, [argument], { result, operands: [] }),
    );
  });

const join = succeeds((machine, { arg, name }) => {
  const { world, code, memory } = machine;
  joinThread(machine, arg(0));
  if (isNull(arg(1))) return;
  world.facts.learn(world.facts.features, 'thread results');
  const result = memory.load(advance(code, storage(machine, RESULTS), code.integer(arg(0)), 8), {
    ...ADDRESS,
    volatile: true,
  });
  const keep = (): void =>
    name === 'thrd_join'
      ? memory.store(arg(1), convert(code.integer(result), 'i32'), WORD)
      : memory.store(arg(1), result, ADDRESS);
  if (arg(1).kind === 'pointer') keep();
  else machine.cases([[convert(code.integer(arg(1)), 'bool'), keep]]);
});

/** The flag is 0 at first, 1 while the routine runs and 2 afterwards. */
const once = succeeds((machine, { arg }) => {
  const { code, memory } = machine;
  const { old, succeeded } = memory.exchange(
    arg(0),
    int(0),
    int(1),
    { ...WORD, order: 'acquire' },
    'acquire',
  );
  const first = (): void => {
    callVoid(machine, arg(1));
    memory.store(arg(0), int(2), { ...WORD, order: 'release' });
  };
  machine.cases([[succeeded, first]], () => code.assume(fold('==', code.integer(old), 2)));
});

function setDestructor(machine: Machine, key: Value, destructor: Value): void {
  const { world, code, memory } = machine;
  if (world.facts.features.has('key destructors'))
    memory.store(advance(code, storage(machine, KEY_DESTRUCTORS), code.integer(key), 8), destructor, ADDRESS);
}

const createKey = succeeds((machine, { arg }) => {
  const { world, code, memory } = machine;
  const key = code.integer(memory.modify(storage(machine, KEY_COUNT), 'add', int(1), WORD));
  machine.cases([
    [
      fold('>=', key, KEY_VALUES.cells),
      () => code.refuse(`a program with more than ${KEY_VALUES.cells} keys`),
    ],
  ]);
  memory.store(arg(0), key, WORD);
  if (!isNull(arg(1))) world.facts.learn(world.facts.features, 'key destructors');
  setDestructor(machine, key, arg(1));
});

const exitThread: Model = (machine, { args }) => {
  if (machine.frames.some(({ awaitsUnwinding }) => awaitsUnwinding))
    machine.code.refuse('ending a thread past a destructor or a catch');
  runDestructors(machine);
  return finishThread(machine, args.at(0) ?? NULL);
};

const keyCell = (machine: Machine, key: Value): Value =>
  advance(machine.code, storage(machine, KEY_VALUES), machine.code.integer(key), 8);

export const THREADS: Models = [
  ['pthread_create', create(2)],
  ['thrd_create', create(1)],
  ['pthread_join thrd_join', join],
  ['pthread_exit thrd_exit', exitThread],
  ['pthread_self thrd_current gettid', ({ thread }) => handleOf(thread.id)],
  ['pthread_equal thrd_equal', ({ code }, { arg }) => fold('==', code.integer(arg(0)), code.integer(arg(1)))],
  ['pthread_once call_once', once],
  ['pthread_key_create tss_create', createKey],
  ['pthread_key_delete tss_delete', succeeds((machine, { arg }) => setDestructor(machine, arg(0), NULL))],
  [
    'pthread_getspecific tss_get',
    (machine, { arg }) => machine.memory.load(keyCell(machine, arg(0)), ADDRESS),
  ],
  [
    'pthread_setspecific tss_set',
    succeeds((machine, { arg }) => machine.memory.store(keyCell(machine, arg(0)), arg(1), ADDRESS)),
  ],
  [/^pthread_(?:attr_(?:init|destroy|set\w+)|detach|yield|set(?:name|affinity)_np)$/, returnsZero],
  [
    'sched_setaffinity thrd_detach thrd_yield thrd_sleep sched_yield sleep usleep nanosleep clock_nanosleep',
    returnsZero,
  ],
];
