// What a model of a library function is, and what models have in common.
import { constant } from '../../../ir/expressions.js';
import type { Expr } from '../../../ir/program.js';
import type { Machine } from '../evaluate/machine.js';
import type { MemoryObject } from '../evaluate/objects.js';
import { pointerTo, type Pointer, type Value } from '../evaluate/values.js';
import { repeated, scalarOf } from '../shapes.js';
import type { Operand } from '../syntax/module.js';
import { VOID, type Type } from '../syntax/types.js';

export interface CallSite {
  readonly result: Type;
  /** The arguments as they are written, unless another model makes the call. */
  readonly operands: readonly Operand[];
}

export interface Call extends CallSite {
  readonly name: string;
  readonly args: readonly Value[];
  /** Refuses a call that has no such argument. */
  readonly arg: (index: number) => Value;
}

/** Its result is cut or extended to the type that the caller expects. */
export type Model = (machine: Machine, call: Call) => Value | undefined;

/** Each model with the names that it stands for: a pattern, or a list with spaces between. */
export type Models = readonly (readonly [string | RegExp, Model])[];

export const int = (value: number): Expr => constant('i32', value);
export const NULL = constant('u64', 0);
export const WORD = { size: 4 };
export const ADDRESS = { size: 8, isPointer: true };

/** Where functions that are modelled in LLVM IR are said to be. They are reported at their callers. */
export const LIBRARY_FILE = '<library>';

export const callVoid = (machine: Machine, callee: Value, args: readonly Value[] = []): void =>
  void machine.call(callee, args, { result: VOID, operands: [] });

export const returnsZero: Model = () => NULL;

/** The model of a function that does `work` and returns 0. */
export const succeeds =
  (work: (machine: Machine, call: Call) => unknown): Model =>
  (machine, call) => {
    work(machine, call);
    return NULL;
  };

export function constantOf({ code }: Machine, value: Value, what: string): number {
  return value.kind === 'constant' ? Number(value.value) : code.refuse(`${what} that is not a constant`);
}

export interface Storage {
  readonly name: string;
  readonly cellSize: number;
  readonly cells: number;
  readonly perThread?: boolean;
}

export const ERRNO: Storage = { name: 'errno', cellSize: 4, cells: 1, perThread: true };

/** Zeroed memory that a model keeps its own state in. */
export function storage({ world, thread, code }: Machine, site: Storage, cell = 0): Pointer {
  const name = site.perThread ? `${thread.name}.${site.name}` : site.name;
  const key = site.perThread ? `${thread.id} ${site.name}` : site.name;
  let object: MemoryObject | undefined = world.storage.get(key);
  if (!object) {
    const size = site.cellSize * site.cells;
    const shape = repeated(scalarOf(site.cellSize, site.cellSize === 8 ? 'unsigned' : 'signed'), size);
    const isPrivate = !!site.perThread && !world.facts.escaping.has(site);
    object = {
      kind: 'global',
      site,
      name,
      position: code.position,
      size,
      shape,
      initial: new Map(),
      isPrivate,
    };
    world.storage.set(key, object);
  }
  return pointerTo(object, cell * site.cellSize);
}
