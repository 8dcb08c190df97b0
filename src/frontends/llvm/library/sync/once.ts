// What runs only once: the routine of `pthread_once`, and the initialiser of a C++ static local.
import { constant } from '../../../../ir/expressions.js';
import type { Expr } from '../../../../ir/program.js';
import { convert, fold } from '../../state/arithmetic.js';
import { offsetBy } from '../../state/pointers.js';
import { ADDRESS, callVoid, int, succeeds, type Model, type Models } from '../model.js';
import { Word } from './object.js';

const [FRESH, RUNNING, DONE] = [0, 1, 2];

/** For all but the thread that runs the routine, it is one acquire load. */
const once = succeeds((caller, { arg }) => {
  const flag = new Word(caller, arg(0));
  const seen = flag.load('acquire');
  const isStatic = arg(0).kind === 'pointer' && caller.globals.nameOf(arg(0)) !== undefined;
  if (!isStatic)
    caller.code.assert(fold('<=', convert(seen, 'u32'), DONE), 'use of a once flag that is not initialised');
  caller.code.waitUntil(fold('!=', seen, RUNNING), 'a once routine to return');
  const runRoutine = (): void => {
    flag.takeAsSeen(int(FRESH), int(RUNNING));
    callVoid(caller, arg(1));
    flag.store(int(DONE), 'release');
  };
  caller.cases([[fold('==', seen, FRESH), runRoutine]]);
});

const BYTE = { size: 1 };
const byte = (value: number): Expr => constant('i8', value);

/**
 * The first byte of a guard says that the static is initialised, and the second is a lock. The compiler
 * calls this only if its own acquire load of the first has read 0.
 */
const acquireGuard: Model = (caller, { arg }) => {
  const { code, memory } = caller;
  const acquiring = { ...BYTE, order: 'acquire' } as const;
  const { succeeded } = memory.exchange(offsetBy(code, arg(0), 1), byte(0), byte(1), acquiring);
  return caller.cases([[succeeded, () => int(1)]], () => {
    code.waitUntil(code.integer(memory.load(arg(0), acquiring)), 'a static local to be initialised');
    return int(0);
  });
};

export const ONCE: Models = [
  ['pthread_once call_once', once],
  // std::call_once leaves its function in a thread-local, and gives this to pthread_once.
  [
    '__once_proxy',
    succeeds((caller) =>
      callVoid(caller, caller.memory.load(caller.globals.address('_ZSt11__once_call'), ADDRESS)),
    ),
  ],
  ['__cxa_guard_acquire', acquireGuard],
  [
    '__cxa_guard_release',
    succeeds(({ memory }, { arg }) => memory.store(arg(0), byte(1), { ...BYTE, order: 'release' })),
  ],
];
