// How a program starts and ends.
import { constant } from '../../../ir/expressions.js';
import type { Storage } from '../state/allocator.js';
import { convert } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { ADDRESS_ORDER } from '../state/placement.js';
import { constructorsOf, destructorsOf } from './constructors.js';
import { ERRNO_LOCATORS, errnoOf } from './errors.js';
import { mayRegisterExitHandlers, runExitHandlers } from './handlers.js';
import { ADDRESS, callVoid, type Models } from './model.js';
import { WaitQueue } from './sync/queue.js';

const ARGV: Storage = { name: 'argv', cellSize: 8, cells: 2 };
const PROGRAM_NAME: Storage = { name: 'argv[0]', cellSize: 1, cells: 1 };

export const hasWorkAtExit = (caller: Caller): boolean =>
  mayRegisterExitHandlers(caller) || destructorsOf(caller).length > 0;

export function runExitWork(caller: Caller): void {
  if (caller.threads.self && hasWorkAtExit(caller))
    caller.code.refuse('running exit handlers outside the main thread');
  runExitHandlers(caller);
  for (const destructor of destructorsOf(caller)) callVoid(caller, caller.operands.value(destructor));
  // The destructors may have registered more.
  runExitHandlers(caller);
}

/** `main` is given no arguments, and an empty name for the program. As under glibc, so are constructors. */
export function runProgram(caller: Caller): void {
  const { allocator, globals, memory, operands } = caller;
  const routines = [...constructorsOf(caller).map((each) => operands.value(each)), globals.address('main')];
  const args = [constant('i32', 1), allocator.storage(ARGV), allocator.storage(ARGV, 1)];
  if (
    routines.some((each) => each.kind === 'pointer' && (each.object.definition?.parameters.length ?? 0) > 1)
  )
    memory.store(allocator.storage(ARGV), allocator.storage(PROGRAM_NAME), ADDRESS);
  if (caller.facts.features.has('order of objects'))
    memory.store(
      allocator.storage(ADDRESS_ORDER),
      convert(caller.code.choose('bool', 'objects_reversed'), 'i8'),
      { size: 1 },
    );
  new WaitQueue(caller).chooseWhetherKept();
  for (const routine of routines) callVoid(caller, routine, args);
  runExitWork(caller);
}

export const PROCESS: Models = [
  // The other threads carry on, since whatever they do next they could have done before the exit.
  ['_exit _Exit', ({ code }) => code.halt()],
  [
    'exit',
    (caller) => {
      runExitWork(caller);
      return caller.code.halt();
    },
  ],
  [ERRNO_LOCATORS.join(' '), errnoOf],
];
