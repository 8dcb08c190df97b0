// Waiting for threads to end: joins, detaching, and the wait of the process for its last thread.
import type { Storage } from '../state/allocator.js';
import { convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { handleOf, HANDLES } from '../state/threads.js';
import { isNull, type Value } from '../state/values.js';
import { ADDRESS, cellOf, declares, ifNotNull, int, succeeds, WORD, type Models } from './model.js';

// These are indexed by handle.
const RESULTS: Storage = { name: 'result', cellSize: 8, cells: HANDLES };
const RUNNING: Storage = { name: 'running', cellSize: 4, cells: HANDLES };
const CLAIMED: Storage = { name: 'joined or detached', cellSize: 4, cells: HANDLES };
/** Where each thread claims only its own children, this stands for `CLAIMED` and costs no access. */
const CLAIMED_CHILDREN: Storage = { ...CLAIMED, perThread: true };

const MAIN_HAS_ENDED: Storage = { name: 'main.ended', cellSize: 4, cells: 1 };
const [RELAXED, ACQUIRE, RELEASE] = (['relaxed', 'acquire', 'release'] as const).map((order) => ({
  ...WORD,
  order,
}));

/** A thread may be joined or detached, but only once. */
export function claimThread(caller: Caller, value: Value): void {
  const { code, facts, memory, threads } = caller;
  const handle = convert(code.integer(value), 'u64');
  code.assert(fold('<', fold('-', handle, 1), HANDLES - 1), 'join or detach of a thread that does not exist');
  if (!threads.isChild(handle)) facts.learn(facts.features, 'joins by strangers');
  const cell = cellOf(caller, facts.features.has('joins by strangers') ? CLAIMED : CLAIMED_CHILDREN, handle);
  // Two claims that race may both read 0, but then in another run one sees the other.
  code.assert(
    fold('==', code.integer(memory.load(cell, RELAXED)), 0),
    'join or detach of a thread that is already joined or detached',
  );
  memory.store(cell, int(1), RELAXED);
}

/** Main can be joined only if it ends without ending the process. */
export function joinThread(caller: Caller, value: Value): void {
  const { allocator, code, facts, memory, threads } = caller;
  const joinMain = (): void => {
    facts.learn(facts.features, 'join of main');
    code.waitUntil(
      code.integer(memory.load(allocator.storage(MAIN_HAS_ENDED), ACQUIRE)),
      'thread main to finish',
    );
  };
  if (!threads.self || !declares(caller, 'pthread_self', 'thrd_current')) return threads.join(value);
  caller.cases([[fold('==', convert(code.integer(value), 'u64'), handleOf(0)), joinMain]], () =>
    threads.join(value),
  );
}

/** For its creator to call before a thread starts. */
export function announceCreation(caller: Caller): void {
  const { facts, memory, threads } = caller;
  if (facts.features.has('exit after last thread'))
    memory.store(cellOf(caller, RUNNING, threads.nextHandle), int(1), RELAXED);
}

/** For the thread itself to call, since one that an abandoned attempt at a loop creates never starts. */
export function announceStart({ facts, threads }: Caller): void {
  if (facts.features.has('exit after last thread')) facts.learn(facts.awaitedThreads, threads.self);
}

/** For a thread to call when it has nothing left to run. */
export function announceEnd(caller: Caller, result: Value | undefined): void {
  const { allocator, code, facts, memory, threads } = caller;
  const handle = handleOf(threads.self);
  if (result && facts.features.has('thread results')) {
    const bits = result.kind === 'pointer' ? result : convert(code.integer(result), 'u64');
    memory.store(cellOf(caller, RESULTS, handle), bits, ADDRESS);
  }
  if (!threads.self) {
    if (facts.features.has('join of main')) memory.store(allocator.storage(MAIN_HAS_ENDED), int(1), RELEASE);
  } else if (facts.features.has('exit after last thread')) {
    memory.store(cellOf(caller, RUNNING, handle), int(0), RELEASE);
  }
}

/** A thread has a higher number than its creator, so by its turn it is known whether it has started. */
export function awaitAllThreads(caller: Caller): void {
  const { code, facts, memory } = caller;
  facts.learn(facts.features, 'exit after last thread');
  for (const id of [...facts.awaitedThreads].sort((a, b) => a - b))
    code.waitUntil(
      fold('==', code.integer(memory.load(cellOf(caller, RUNNING, handleOf(id)), ACQUIRE)), 0),
      'the other threads to finish',
    );
}

const join = succeeds((caller, { arg, name }) => {
  const { code, facts, memory } = caller;
  claimThread(caller, arg(0));
  joinThread(caller, arg(0));
  if (isNull(arg(1))) return;
  facts.learn(facts.features, 'thread results');
  const result = memory.load(cellOf(caller, RESULTS, arg(0)), { ...ADDRESS, volatile: true });
  ifNotNull(caller, arg(1), () =>
    name === 'thrd_join'
      ? memory.store(arg(1), convert(code.integer(result), 'i32'), WORD)
      : memory.store(arg(1), result, ADDRESS),
  );
});

export const JOINING: Models = [
  ['pthread_join thrd_join', join],
  ['pthread_detach thrd_detach', succeeds((caller, { arg }) => claimThread(caller, arg(0)))],
];
