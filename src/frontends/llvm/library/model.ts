// What a model of a library function is, and what models have in common.
import { constant } from '../../../ir/expressions.js';
import type { Expr } from '../../../ir/program.js';
import type { Storage } from '../state/allocator.js';
import type { Branch, Caller, CallSite } from '../state/caller.js';
import { advance } from '../state/pointers.js';
import { isInteger, type Value } from '../state/values.js';
import { VOID } from '../syntax/types.js';

export interface Call extends CallSite {
  readonly name: string;
  readonly args: readonly Value[];
  /** Refuses a call that has no such argument. */
  readonly arg: (index: number) => Value;
}

/** Its result is cut or extended to the type that the caller expects. */
export type Model = (caller: Caller, call: Call) => Value | undefined;

/** Each model with the names that it stands for: a pattern, or a list with spaces between. */
export type Models = readonly (readonly [string | RegExp, Model])[];

export const int = (value: number): Expr => constant('i32', value);
export const NULL = constant('u64', 0);
export const WORD = { size: 4 };
export const ADDRESS = { size: 8, isPointer: true };

/** Where functions that are modelled in LLVM IR are said to be. They are reported at their callers. */
export const LIBRARY_FILE = '<library>';

export const callVoid = (caller: Caller, callee: Value, args: readonly Value[] = []): void =>
  void caller.call(callee, args, { result: VOID, operands: [] });

export const returnsZero: Model = () => NULL;

/** The model of a function that does `work` and returns 0. */
export const succeeds =
  (work: (caller: Caller, call: Call) => unknown): Model =>
  (caller, call) => {
    work(caller, call);
    return NULL;
  };

export function constantOf({ code }: Caller, value: Value, what: string): number {
  const known = isInteger(value) ? code.settle(value) : value;
  return known.kind === 'constant' ? Number(known.value) : code.refuse(`${what} that is not a constant`);
}

/** Whether the program names any of these. What it never calls, no model need prepare for. */
export const declares = ({ module }: Caller, ...names: string[]): boolean =>
  names.some((name) => module.globals.has(name));

/** For an argument that may be left out. Gives what `work` does, or else 0. */
export const ifNotNull = (caller: Caller, pointer: Value, work: Branch): Value =>
  caller.cases([[caller.memory.isNotNull(pointer), () => work() ?? int(0)]], () => int(0)) ?? int(0);

export const cellOf = ({ allocator, code }: Caller, table: Storage, index: Value): Value =>
  advance(code, allocator.storage(table), code.integer(index), table.cellSize);
