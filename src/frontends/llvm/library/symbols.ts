// What the symbols that a program does not define stand for, once it is linked with the libraries alone.
import type { Caller } from '../state/caller.js';
import type { Entry } from '../state/objects.js';
import type { FunctionDefinition, GlobalVariable } from '../syntax/module.js';
import { findModel } from './index.js';
import { mayBeInLibc } from './libc-names.js';
import { ADDRESS } from './model.js';
import { standardStream } from './output.js';

/** Variables of the runtime for which zero will do: streams, type information, scratch space and a hint. */
const INERT =
  /^(?:_ZSt4c(?:out|err|log)|_ZT[VI].*|_ZSt\d+__once_call(?:able)?|__dso_handle|__libc_single_threaded)$/;

/** These mark where other objects begin and end, so even their addresses cannot be told. */
const OF_LINKER =
  /^(?:__(?:start|stop)_.+|__(?:preinit|init|fini)_array_(?:start|end)|_{0,2}e(?:text|data|nd)|__(?:bss|executable)_start|.?se(?:ction|gment)\$.+)$/;

/** What an external variable holds at first, if that is modelled. */
export function contentsOfExternal(caller: Caller, name: string): Map<number, Entry> | undefined {
  const stream = standardStream(caller, name);
  if (stream) return new Map([[0, { size: ADDRESS.size, value: stream }]]);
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
