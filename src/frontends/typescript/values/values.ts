// What a JavaScript expression stands for while it is translated. Objects, functions and views exist
// only at that time; integers and booleans become IR expressions over registers, each of which is
// set at one point of the source and so keeps its meaning wherever the value is carried.
import type { ts } from 'ts-morph';
import { constant } from '../../../ir/expressions.js';
import { fits, larger, smaller, type IntType, type Range } from '../../../ir/integers.js';
import type { Expr, PortableOrder, Position } from '../../../ir/program.js';
import type { Scope } from './scope.js';

/** A register lies in a range. */
export type Fact = readonly [register: string, range: Range];

/** The value of `expr`, whatever its type, is the JavaScript value, and lies in `range`. */
export interface Scalar {
  readonly kind: 'number' | 'bigint' | 'boolean';
  readonly expr: Expr;
  readonly range: Range;
  /** What follows from a boolean's being true, and from its being false. */
  readonly implies?: readonly [ifTrue: readonly Fact[], ifFalse: readonly Fact[]];
  /** When `expr` is only the truncated quotient or the low 64 bits, which some uses do not mind. */
  readonly inexact?: { readonly when: Expr; readonly reason: string; readonly negative?: Expr };
}

export type Constant = undefined | null | string | number | bigint | boolean;

/** A constant that no register can hold, such as a string, `undefined` or 0.5. */
interface Primitive {
  readonly kind: 'primitive';
  readonly value: Constant;
}

/** One of several kinds of value: `options[tag]`. An option is never a choice itself. */
export interface Choice {
  readonly kind: 'choice';
  readonly tag: Scalar;
  readonly options: readonly Value[];
}

/** A string that is put together at run time. It can be logged or be a message, and no more. */
export interface Text {
  readonly kind: 'text';
}

/** Stands where no value could be kept track of. Reading it is refused. */
interface Lost {
  readonly kind: 'lost';
}

/** Things are numbered as they are made, which tells whether one is older than a loop. */
interface Born {
  readonly born: number;
}

/** A variable, field or array element. The state holds its value. */
export interface Slot extends Born {
  readonly name: string;
  /** Its value until it is first written. Without one, it cannot be read until then. */
  readonly initial?: Value;
  readonly scope?: Scope;
  /** Whether its name is made up, and so no name for the memory that it refers to. */
  readonly anonymous?: boolean;
}

export interface Accessor {
  get?: Closure;
  set?: Closure;
}

export interface Instance extends Born {
  readonly kind: 'object';
  readonly properties: Map<string, Slot | Accessor>;
  readonly prototype?: Instance;
  frozen?: boolean;
  /** Present if the object is a class. */
  readonly blueprint?: {
    readonly node: ts.ClassLikeDeclaration;
    readonly scope: Scope;
    readonly methods: Instance;
    readonly base?: Value;
  };
}

export interface Closure extends Born {
  readonly kind: 'function';
  readonly node: ts.FunctionLikeDeclaration;
  readonly scope: Scope;
  /** For a method: the object in whose prototype `super` looks. */
  readonly home?: Instance;
  /** What `bind` has fixed. */
  readonly bound?: { readonly self: Value; readonly args: readonly Value[] };
}

export interface List extends Born {
  readonly kind: 'array';
  readonly length: Slot;
  readonly elements: Slot[];
  /** Whether it has had holes. They read as `undefined`, but most methods would skip them. */
  sparse?: boolean;
  frozen?: boolean;
}

export interface Buffer extends Born {
  readonly kind: 'buffer';
  readonly bytes: number;
  /** For a buffer that is not shared: stands for its contents, which only one thread may use. */
  readonly contents?: Slot;
}

/** A stretch of a buffer with one element type. Accesses name it by `key` until memory is laid out. */
export interface Region {
  readonly key: string;
  readonly buffer: Buffer;
  readonly byteOffset: number;
  readonly type: IntType;
  readonly length: number;
  readonly position: Position;
  name?: string;
  /** How many elements, from the first, accesses can reach. */
  reach: number;
}

export interface View extends Born {
  readonly kind: 'view';
  readonly region: Region;
  readonly start: Scalar;
  readonly length: Scalar;
}

/** Something from the standard library or the runtime, by its dotted name. */
export interface Builtin {
  readonly kind: 'builtin';
  readonly name: string;
  readonly order?: PortableOrder;
}

export type Value =
  Scalar | Primitive | Choice | Text | Lost | Instance | Closure | List | Buffer | View | Builtin;

export const UNDEFINED: Primitive = { kind: 'primitive', value: undefined };
export const TEXT: Text = { kind: 'text' };
export const LOST: Lost = { kind: 'lost' };

export const span = (low: number | bigint, high: number | bigint): Range => ({
  low: BigInt(low),
  high: BigInt(high),
});
export const contains = (outer: Range, inner: Range): boolean =>
  outer.low <= inner.low && inner.high <= outer.high;
export const hull = (a: Range, b: Range): Range => span(smaller(a.low, b.low), larger(a.high, b.high));

/** The common part. If there is none the code is never reached, and any range will do. */
export function meet(a: Range, b: Range): Range {
  const both = span(larger(a.low, b.low), smaller(a.high, b.high));
  return both.low <= both.high ? both : span(b.low, b.low);
}

const WORKING_TYPES = ['i32', 'u32', 'i64', 'u64'] as const;

/** The type in which to compute with values of that range, if any holds them all. */
export const typeFor = ({ low, high }: Range): IntType | undefined =>
  WORKING_TYPES.find((type) => fits(low, type) && fits(high, type));

export const isScalar = (value: Value): value is Scalar => 'expr' in value;
export const isUndefined = (value: Value): boolean => value.kind === 'primitive' && value.value === undefined;

export function known(kind: Scalar['kind'], value: number | bigint): Scalar {
  const range = span(value, value);
  return { kind, expr: constant(kind === 'boolean' ? 'bool' : (typeFor(range) ?? 'i64'), value), range };
}

export const int = (value: number | bigint): Scalar => known('number', value);
export const bool = (value: boolean): Scalar => known('boolean', Number(value));
export const flag = (expr: Expr): Scalar => ({ kind: 'boolean', expr, range: span(0, 1) });

export function fromConstant(value: Constant): Value {
  if (typeof value === 'boolean') return bool(value);
  if (typeof value === 'number' && Number.isSafeInteger(value)) return int(value);
  if (typeof value === 'bigint' && typeFor(span(value, value))) return known('bigint', value);
  return { kind: 'primitive', value };
}

/** The JavaScript value, if it is the same in every run. */
export function constantOf(value: Value): { readonly value: Constant } | undefined {
  if (value.kind === 'primitive') return value;
  if (!isScalar(value) || value.expr.kind !== 'constant' || value.inexact) return undefined;
  const bits = value.expr.value;
  return { value: value.kind === 'bigint' ? bits : value.kind === 'number' ? Number(bits) : bits !== 0n };
}

/** Whether two values are certainly the same. */
export function same(a: Value, b: Value): boolean {
  if (a === b) return true;
  const [first, second] = [constantOf(a), constantOf(b)];
  if (first && second) return Object.is(first.value, second.value);
  if (a.kind === 'builtin' && b.kind === 'builtin') return a.name === b.name && a.order === b.order;
  return isScalar(a) && isScalar(b) && a.kind === b.kind && a.expr === b.expr;
}

const NOUNS: Readonly<Record<Exclude<Value['kind'], 'primitive' | 'builtin'>, string>> = {
  number: 'a number',
  bigint: 'a bigint',
  boolean: 'a boolean',
  choice: 'a value whose kind is known only at run time',
  text: 'a string that is made at run time',
  lost: 'an object from an earlier iteration',
  object: 'an object',
  function: 'a function',
  array: 'an array',
  buffer: 'a buffer',
  view: 'a typed array',
};

export function describe(value: Value): string {
  if (value.kind === 'builtin') return value.name;
  if (value.kind !== 'primitive') return NOUNS[value.kind];
  return typeof value.value === 'string' ? 'a string' : String(value.value);
}

/** The values that `value` may be, each with the tag that selects it. */
export function optionsOf(value: Value): [tag: number, option: Value][] {
  if (value.kind !== 'choice') return [[0, value]];
  return [...value.options.entries()].filter(([tag]) => contains(value.tag.range, span(tag, tag)));
}
