// The parts of the C++ runtime that are not in its headers: of libstdc++, and of the Itanium ABI.
import { constant } from '../../../ir/expressions.js';
import { fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { offsetBy } from '../state/pointers.js';
import type { Value } from '../state/values.js';
import { wait } from './locks.js';
import { ADDRESS, callVoid, int, NULL, returnsZero, succeeds, type Model, type Models } from './model.js';
import { createThread } from './threads.js';

/** Entries in the virtual table of `std::thread::_State`. */
const [DELETE, RUN] = [1, 2];

/** Only `startThread` calls these through a table, so they need be no candidates of other calls. */
export const isThreadMethod = (name: string): boolean => name.startsWith('_ZNSt6thread11_State_impl');

/** The scopes and name with which a mangled name starts. Any other name is kept. */
export function readableName(mangled: string): string {
  const [start, standard] = /^_ZN?K?(St)?/.exec(mangled) ?? [];
  const parts = standard ? ['std'] : [];
  for (let rest = start ? mangled.slice(start.length) : ''; /^\d/.test(rest);) {
    const length = parseInt(rest);
    const from = `${length}`.length;
    parts.push(rest.slice(from, from + length));
    rest = mangled[2] === 'N' ? rest.slice(from + length) : '';
  }
  return parts.length > (standard ? 1 : 0) ? parts.join('::') : mangled;
}

function callMethod(caller: Caller, object: Value, table: Value, entry: number): void {
  const { code, memory } = caller;
  const method = memory.load(offsetBy(code, table, 8 * entry), ADDRESS);
  callVoid(caller, method, [object]);
}

const startThread = succeeds((caller, { arg }) => {
  const { memory } = caller;
  const state = memory.load(arg(1), ADDRESS);
  memory.store(arg(1), NULL, ADDRESS);
  // Looked up here, where the table is still known.
  const table = memory.loadFresh(state, ADDRESS);
  createThread(caller, arg(0), 'thread', [state, table], (child, [own, methods]) => {
    for (const entry of [RUN, DELETE]) callMethod(child, own, methods, entry);
    return undefined;
  });
});

const join = succeeds((caller, { arg }) => {
  caller.threads.join(caller.memory.load(arg(0), ADDRESS));
  caller.memory.store(arg(0), NULL, ADDRESS);
});

const BYTE = { size: 1 };
const byte = (value: number): Value => constant('i8', value);

/** The first byte of a static's guard says that it is initialised, and the second is a lock. */
const acquireGuard: Model = (caller, { arg }) => {
  const { code, memory } = caller;
  const { succeeded } = memory.exchange(offsetBy(code, arg(0), 1), byte(0), byte(1), {
    ...BYTE,
    order: 'acquire',
  });
  return caller.cases([[succeeded, () => int(1)]], () => {
    code.assume(fold('!=', code.integer(memory.load(arg(0), { ...BYTE, order: 'acquire' })), 0));
    return int(0);
  });
};

export const CXX: Models = [
  [/^_ZNSt6thread15_M_start_threadESt10unique_ptr/, startThread],
  ['_ZNSt6thread4joinEv', join],
  ['_ZNSt6thread6detachEv', succeeds(({ memory }, { arg }) => memory.store(arg(0), NULL, ADDRESS))],
  [/^_ZNSt6thread6_StateD[012]Ev$|^_ZNSt8ios_base4Init[CD]1Ev$/, returnsZero],
  [/^_ZNSt18condition_variable(?:[CD][12]|10notify_(?:one|all))Ev$/, returnsZero],
  [
    /^_ZNSt18condition_variable4waitE/,
    succeeds((caller, { arg }) => wait(caller, caller.memory.load(arg(1), ADDRESS))),
  ],
  [/^_ZNSaIcE[CD][12]E/, returnsZero],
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
  ['_ZSt9terminatev', ({ code }) => code.fail('std::terminate is called')],
  ['__cxa_pure_virtual', ({ code }) => code.fail('a pure virtual function is called')],
  [/^_ZSt\d+__glibcxx_assert_fail/, ({ code }) => code.fail('an assertion of the C++ library fails')],
  [
    /^(?:__cxa_(?:allocate_exception|throw|rethrow)$|_ZSt\d+__throw_)/,
    ({ code }) => code.refuse('throwing an exception'),
  ],
  // Output to streams, which returns the stream.
  [
    /^_Z(?:NSo(?:lsE|3put|5flush|9_M_insert)|StlsI.*basic_ostream|St(?:4endl|5flush|16__ostream_insert)I)/,
    (_, { arg }) => arg(0),
  ],
];
