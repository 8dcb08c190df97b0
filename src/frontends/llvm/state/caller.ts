// All that the model of a library function may see and do, in the thread that calls it.
import type { Expr, Position } from '../../../ir/program.js';
import type { AccessStyle, FunctionDefinition, Module, Operand } from '../syntax/module.js';
import type { Type } from '../syntax/types.js';
import type { Allocator } from './allocator.js';
import type { Code } from './emitter.js';
import type { Facts } from './facts.js';
import type { Memory } from './memory.js';
import type { Piece } from './pieces.js';
import type { Threads } from './threads.js';
import type { Value } from './values.js';

export interface CallSite {
  readonly result: Type;
  /** The arguments as they are written, unless another model makes the call. */
  readonly operands: readonly Operand[];
}

/** A call of one of the program's functions that has not returned. */
export interface OpenCall {
  readonly name: string;
  readonly definition: FunctionDefinition;
  /** The variable ones too. */
  readonly args: readonly Value[];
  readonly calledAt: Position;
  /** The call that it is making has code to run if the stack is unwound. */
  readonly awaitsUnwinding: boolean;
  /** How many locals it has made. */
  readonly stackDepth: number;
  /** Ends the locals that it has made since it had this many. */
  popStack(depth: number): void;
}

export type Branch = (() => Value | undefined) | (() => void);

export interface Caller {
  readonly module: Module;
  readonly code: Code;
  readonly memory: Pick<
    Memory,
    | 'load'
    | 'store'
    | 'modify'
    | 'exchange'
    | 'loadFresh'
    | 'text'
    | 'resolve'
    | 'isNotNull'
    | 'isInConstant'
    | 'areApart'
    | 'areSameOrApart'
  >;
  readonly allocator: Allocator;
  readonly threads: Threads;
  /** What the program is known to need. Learning more starts the pass again. */
  readonly facts: Pick<
    Facts,
    | 'features'
    | 'lateHandlers'
    | 'futexWaiters'
    | 'awaitedThreads'
    | 'sleepers'
    | 'hasMutexProbes'
    | 'shortcuts'
    | 'learn'
  >;
  readonly operands: { value(operand: Operand): Value; bits(type: Type): number };
  readonly globals: { address(name: string): Value; nameOf(address: Value): string | undefined };
  /** The outermost first. */
  readonly frames: readonly OpenCall[];

  /** Runs the first branch whose condition holds, or else `otherwise`, and gives its result. */
  cases(branches: readonly (readonly [Expr, Branch])[], otherwise?: Branch): Value | undefined;
  call(callee: Value, args: readonly Value[], site: CallSite): Value | undefined;
  runBody(definition: FunctionDefinition, args: readonly Value[]): Value | undefined;

  /** As the instructions do it, for any type and alignment. */
  loadValue(address: Value, type: Type, style: AccessStyle): Value;
  storeValue(address: Value, type: Type, value: Value, style: AccessStyle): void;
  /** The scalars in `length` bytes at each address. The types of `operands` are a hint. */
  splitBytes(addresses: readonly Value[], length: number, operands: readonly Operand[]): Piece[];
  copyBytes(target: Value, source: Value, length: number, operands?: readonly Operand[]): void;
}
