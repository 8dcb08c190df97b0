// A module of LLVM IR as it is written, without what has no bearing on its meaning.
import type { PortableOrder, Position } from '../../../ir/program.js';
import type { Type } from './types.js';

export type Operand = { readonly type: Type } & (
  | { readonly kind: 'local' | 'global'; readonly name: string }
  /** Of a float, its bits. */
  | { readonly kind: 'int'; readonly value: bigint }
  | { readonly kind: 'zero' | 'undefined' }
  | { readonly kind: 'aggregate'; readonly elements: readonly Operand[] }
  | { readonly kind: 'bytes'; readonly bytes: Uint8Array }
  | { readonly kind: 'expression'; readonly operation: Operation }
  | { readonly kind: 'assembly'; readonly text: string; readonly constraints: string }
  /** A numbered node, or a value wrapped as metadata. */
  | { readonly kind: 'metadata'; readonly node?: string; readonly value?: Operand }
  | { readonly kind: 'unmodelled'; readonly what: string }
);

export const ARITHMETIC = 'add sub mul udiv sdiv urem srem and or xor shl lshr ashr'.split(' ');
export const CONVERSIONS = 'trunc zext sext ptrtoint ptrtoaddr inttoptr bitcast addrspacecast'.split(' ');

export interface AccessStyle {
  /** Missing unless it is atomic. */
  readonly order?: PortableOrder;
  readonly volatile?: boolean;
  readonly alignment?: number;
  readonly nonTemporal?: boolean;
}

/**
 * What each kind's `operands` are:
 * - `getelementptr`: the base, then the indices. `type` is the source element type.
 * - `alloca`: the count, if any. `type` is that of one element.
 * - `load`: the address. `store` and `atomicrmw`: the address, then the value.
 * - `cmpxchg`: the address, the expected value, the new one.
 * - `call`: the callee, then the arguments. An `invoke` is a call with a target.
 * - `phi`: one value for each of `labels`.
 * - `br`: the condition, if any. `switch`: the value, then a case for each label but the first.
 */
export type Operation = { readonly operands: readonly Operand[] } & (
  | { readonly kind: 'arithmetic' | 'icmp'; readonly operator: string }
  | { readonly kind: 'convert'; readonly operator: string; readonly type: Type }
  | { readonly kind: 'getelementptr'; readonly type: Type }
  | { readonly kind: 'alloca'; readonly type: Type; readonly alignment?: number }
  | { readonly kind: 'select' | 'freeze' | 'ret' | 'unreachable' }
  | { readonly kind: 'extractelement' | 'insertelement' | 'shufflevector' }
  | { readonly kind: 'extractvalue' | 'insertvalue'; readonly path: readonly number[] }
  | ({ readonly kind: 'load'; readonly type: Type } & AccessStyle)
  | ({ readonly kind: 'store' } & AccessStyle)
  | { readonly kind: 'fence'; readonly order?: PortableOrder }
  | { readonly kind: 'atomicrmw'; readonly operator: string; readonly order: PortableOrder }
  | {
      readonly kind: 'cmpxchg';
      readonly order: PortableOrder;
      readonly failureOrder: PortableOrder;
      readonly weak: boolean;
    }
  | { readonly kind: 'call'; readonly type: Type; readonly labels: readonly string[] }
  | { readonly kind: 'phi' | 'br' | 'switch'; readonly labels: readonly string[] }
  /** Made of calls to `llvm.lifetime` by `withScopes`. The operand is the address. */
  | { readonly kind: 'lifetime'; readonly starts: boolean }
  /** Added by `withAssertionMarks`: the user's assertion at this location has been evaluated. */
  | { readonly kind: 'asserted' }
  | { readonly kind: 'unmodelled'; readonly what: string }
);

interface Annotated {
  /** In the `.ll` text. */
  readonly position: Position;
  /** The number of its `!dbg` node. */
  readonly debug?: string;
}

export type Instruction = Operation & Annotated & { readonly result?: string };

export interface BasicBlock {
  readonly label: string;
  readonly instructions: readonly Instruction[];
}

export interface Parameter {
  readonly name: string;
  readonly type: Type;
  /** The callee gets its own copy of what the argument points to. */
  readonly byValue?: Type;
  readonly alignment?: number;
}

interface Linked extends Annotated {
  readonly name: string;
  readonly section?: string;
  readonly alignment?: number;
  /** It is declared weak and not defined, so its address is null unless another file defines it. */
  readonly mayBeMissing: boolean;
}

export interface FunctionDefinition extends Linked {
  readonly kind: 'function';
  readonly parameters: readonly Parameter[];
  /** Empty for a declaration. */
  readonly blocks: readonly BasicBlock[];
  /** The debug node of the source variable that a local value or stack slot stands for. */
  readonly variables: ReadonlyMap<string, string>;
}

export interface GlobalVariable extends Linked {
  readonly kind: 'variable';
  readonly type: Type;
  /** Missing if it is defined in another file. */
  readonly initialiser?: Operand;
  readonly constant: boolean;
  readonly threadLocal: boolean;
}

export interface Alias {
  readonly kind: 'alias';
  readonly target: Operand;
}

export interface Module {
  readonly globals: ReadonlyMap<string, FunctionDefinition | GlobalVariable | Alias>;
  /** The text of each numbered node, which is read only if it is needed. */
  readonly metadata: ReadonlyMap<string, string>;
  readonly typeNames: readonly string[];
  /** The assembly at file scope. */
  readonly assembly: string;
  readonly bigEndian: boolean;
  readonly triple: string;
}

export const labelsOf = (operation: Operation): readonly string[] =>
  'labels' in operation && operation.kind !== 'phi' ? operation.labels : [];
