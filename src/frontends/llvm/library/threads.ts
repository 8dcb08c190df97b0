// How threads start and end.
import { choice, convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { handleOf } from '../state/threads.js';
import type { Value } from '../state/values.js';
import { integer, POINTER, type Type } from '../syntax/types.js';
import { readAttributes } from './attributes.js';
import { ERANGE } from './errors.js';
import { THREAD_DESTRUCTORS } from './handlers.js';
import { announceCreation, announceEnd, announceStart, awaitAllThreads, claimThread } from './joining.js';
import { runKeyDestructors } from './keys.js';
import { ADDRESS, declares, int, NULL, returnsZero, succeeds, type Model, type Models } from './model.js';
import { hasWorkAtExit, runExitWork } from './process.js';
import { lengthOf } from './strings.js';

const LONGEST_NAME = 15;
/** Near Linux's limit, so that it passes for neither a handle nor an index. */
const FIRST_TID = 4_000_000;

function endThread(caller: Caller, result: Value | undefined): void {
  THREAD_DESTRUCTORS.run(caller);
  runKeyDestructors(caller);
  announceEnd(caller, result);
}

/** Starts a thread that runs `run` on `values`, and then its destructors. */
export function createThread(
  caller: Caller,
  name: string,
  values: readonly Value[],
  run: (child: Caller, values: Value[]) => Value | undefined,
): void {
  announceCreation(caller);
  caller.threads.create(name, values, (child, own) => {
    announceStart(child);
    endThread(child, run(child, own));
  });
}

function startRoutine(caller: Caller, address: Value, argument: Value, result: Type): void {
  const routine = caller.memory.resolve(address);
  const name = routine.kind === 'pointer' ? routine.object.name : 'thread';
  createThread(caller, name, [routine, argument], (child, [callee, own]) =>
    child.call(callee, [own], { result, operands: [] }),
  );
}

/**
 * POSIX does not promise that the new thread finds its handle stored. A later store may keep main from being
 * mere set-up, so it is early where no other thread looks at it.
 */
const createInPosix = succeeds((caller, { arg }) => {
  const { facts, memory, threads } = caller;
  const handle = threads.nextHandle;
  const isDetached = convert(readAttributes(caller, arg(1), 'pthread_attr_setdetachstate'), 'bool');
  const isLate =
    facts.features.has('joins by strangers') ||
    declares(caller, 'pthread_self', 'pthread_equal') ||
    !threads.keepsHandleAt(arg(0));
  if (!isLate) memory.store(arg(0), handle, ADDRESS);
  startRoutine(caller, arg(2), arg(3), POINTER);
  caller.cases([[isDetached, () => claimThread(caller, handle)]]);
  if (isLate) memory.store(arg(0), handle, ADDRESS);
});

/** C does promise it. */
const createInC = succeeds((caller, { arg }) => {
  caller.memory.store(arg(0), caller.threads.nextHandle, ADDRESS);
  startRoutine(caller, arg(1), arg(2), integer(32));
});

/** If main ends so, the process exits when its last thread has ended. */
const exitThread: Model = (caller, { args }) => {
  const { code, frames, threads } = caller;
  if (frames.some(({ awaitsUnwinding }) => awaitsUnwinding))
    code.refuse('ending a thread past a destructor or a catch');
  threads.unwind();
  endThread(caller, args.at(0) ?? NULL);
  if (!threads.self) {
    awaitAllThreads(caller);
    if (hasWorkAtExit(caller)) runExitWork(caller);
  }
  return threads.finish();
};

export const THREADS: Models = [
  ['pthread_create', createInPosix],
  ['thrd_create', createInC],
  ['pthread_exit thrd_exit', exitThread],
  ['pthread_self thrd_current', ({ threads }) => handleOf(threads.self)],
  ['gettid', ({ threads }) => int(FIRST_TID + threads.self)],
  ['pthread_equal thrd_equal', ({ code }, { arg }) => fold('==', code.integer(arg(0)), code.integer(arg(1)))],
  [
    'pthread_setname_np',
    (caller, { args, arg }) =>
      choice(fold('>', lengthOf(caller, arg(args.length - 1)), LONGEST_NAME), int(ERANGE), int(0)),
  ],
  // Any schedule that these leave is one that the threads could have had anyway.
  [
    'pthread_setaffinity_np sched_setaffinity',
    succeeds(({ memory }, { arg }) => memory.load(arg(2), { size: 8 })),
  ],
  ['pthread_yield thrd_yield sched_yield', returnsZero],
];
