// The parts of the C++ runtime that are not in its headers: of libstdc++, and of the Itanium ABI.
import { not } from '../../../ir/expressions.js';
import type { Caller, OpenCall } from '../state/caller.js';
import { offsetBy } from '../state/pointers.js';
import type { Value } from '../state/values.js';
import { claimThread, joinThread } from './joining.js';
import {
  ADDRESS,
  callVoid,
  declares,
  NULL,
  returnsZero,
  succeeds,
  type Model,
  type Models,
} from './model.js';
import { createThread } from './threads.js';

/** Entries in the virtual table of `std::thread::_State`. */
const [DELETE, RUN] = [1, 2];
const THROWING = 'throwing an exception';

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
  memory.store(arg(0), caller.threads.nextHandle, ADDRESS);
  createThread(caller, 'thread', [state, table], (child, [own, methods]) => {
    for (const entry of [RUN, DELETE]) callMethod(child, own, methods, entry);
    return undefined;
  });
});

/** Joining or detaching one that is not joinable throws. Where nothing can catch that, the program ends. */
const release = (work: (caller: Caller, handle: Value) => void): Model =>
  succeeds((caller, { arg }) => {
    const { code, frames, memory } = caller;
    const handle = memory.load(arg(0), ADDRESS);
    if (frames.some((frame) => mayCatch(caller, frame)))
      caller.cases([[not(memory.isNotNull(handle)), () => code.refuse(THROWING)]]);
    else code.assert(memory.isNotNull(handle), 'join or detach of a std::thread that is not joinable');
    // The object keeps track itself, unless its handle is used behind its back.
    if (declares(caller, 'pthread_join', 'pthread_detach')) claimThread(caller, handle);
    work(caller, handle);
    memory.store(arg(0), NULL, ADDRESS);
  });

/** It looks at the function as written, since the one that runs may have lost its handlers. */
function mayCatch({ module }: Caller, { awaitsUnwinding, definition }: OpenCall): boolean {
  const written = module.globals.get(definition.name);
  if (!awaitsUnwinding || written?.kind !== 'function') return false;
  return written.blocks
    .flatMap(({ instructions }) => instructions.flatMap(({ operands }) => operands))
    .some((operand) => operand.kind === 'global' && operand.name === '__cxa_begin_catch');
}

export const CXX: Models = [
  [/^_ZNSt6thread15_M_start_threadESt10unique_ptr/, startThread],
  ['_ZNSt6thread4joinEv', release(joinThread)],
  ['_ZNSt6thread6detachEv', release(() => undefined)],
  [/^_ZNSt6thread6_StateD[012]Ev$|^_ZNSt8ios_base4Init[CD]1Ev$/, returnsZero],
  [/^_ZNSaIcE[CD][12]E/, returnsZero],
  ['_ZSt9terminatev', ({ code }) => code.fail('std::terminate is called')],
  ['__cxa_pure_virtual', ({ code }) => code.fail('a pure virtual function is called')],
  [/^_ZSt\d+__glibcxx_assert_fail/, ({ code }) => code.fail('an assertion of the C++ library fails')],
  [/^(?:__cxa_(?:allocate_exception|throw|rethrow)$|_ZSt\d+__throw_)/, ({ code }) => code.refuse(THROWING)],
];
