// What the symbols that a program does not define stand for, once it is linked with the libraries alone.
import { constant } from '../../../ir/expressions.js';
import { repeated, scalarOf } from '../shapes.js';
import type { Caller } from '../state/caller.js';
import type { Entry } from '../state/objects.js';
import { pointerTo, type Value } from '../state/values.js';
import type { FunctionDefinition, GlobalVariable } from '../syntax/module.js';
import { POINTER, type Type } from '../syntax/types.js';
import { findModel } from './index.js';
import { mayBeInLibc } from './libc-names.js';
import { ADDRESS } from './model.js';
import { standardStream } from './output.js';

/** Variables of the runtime for which zero will do: virtual tables, scratch space and a hint. */
const INERT = /^(?:_ZTV.*|_ZSt\d+__once_call(?:able)?|__dso_handle|__libc_single_threaded)$/;

/** These mark where other objects begin and end, so even their addresses cannot be told. */
const OF_LINKER =
  /^(?:__(?:start|stop)_.+|__(?:preinit|init|fini)_array_(?:start|end)|_{0,2}e(?:text|data|nd)|__(?:bss|executable)_start|.?se(?:ction|gment)\$.+)$/;

/** The library's type information is declared as one word. A second points to the type's mangled name. */
const TYPE_INFO = '_ZTI';
const TWO_WORDS: Type = { kind: 'array', length: 2, element: POINTER };

export const typeOfVariable = ({ name, initialiser, type }: GlobalVariable): Type =>
  !initialiser && name.startsWith(TYPE_INFO) ? TWO_WORDS : type;

function nameOfType({ code }: Caller, mangled: string): Value {
  const bytes = [...new TextEncoder().encode(`${mangled}\0`)];
  return pointerTo({
    kind: 'global',
    site: bytes,
    name: `_ZTS${mangled}`,
    position: code.position,
    size: bytes.length,
    shape: repeated(scalarOf(1, 'signed'), bytes.length),
    initial: new Map(bytes.map((byte, i) => [i, { size: 1, value: constant('i8', byte) }])),
    isPrivate: false,
    readOnly: true,
  });
}

/** What an external variable holds at first, if that is modelled. */
export function contentsOfExternal(caller: Caller, name: string): Map<number, Entry> | undefined {
  const stream = standardStream(caller, name);
  if (stream) return new Map([[0, { size: ADDRESS.size, value: stream }]]);
  if (name.startsWith(TYPE_INFO))
    return new Map([
      [ADDRESS.size, { size: ADDRESS.size, value: nameOfType(caller, name.slice(TYPE_INFO.length)) }],
    ]);
  return INERT.test(name) ? new Map() : undefined;
}

/** Whether nothing defines it, so that its address is null. */
export function isMissing({ code, module }: Caller, global: FunctionDefinition | GlobalVariable): boolean {
  const { name, mayBeMissing } = global;
  if (global.kind === 'variable' && !global.initialiser && OF_LINKER.test(name))
    code.refuse(`the linker's symbol ${name}`);
  if (!mayBeMissing || INERT.test(name) || (global.kind === 'function' && findModel(global))) return false;
  // Every library of threads has these, and libstdc++ tests one to see whether there is such a library.
  if (/^(?:__)?pthread_(?:key_create|cancel)$/.test(name)) return false;
  if (mayBeInLibc(name) || module.assembly.includes(name))
    code.refuse(`whether the weak symbol ${name} is defined`);
  return true;
}
