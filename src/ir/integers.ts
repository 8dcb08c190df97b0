// Fixed-width integers. A value is a bigint within its type's range, so nothing depends on doubles.

export const INT_TYPES = ['bool', 'u8', 'u16', 'u32', 'u64', 'i8', 'i16', 'i32', 'i64'] as const;
export type IntType = (typeof INT_TYPES)[number];

/** Both ends are included. */
export interface Range {
  readonly low: bigint;
  readonly high: bigint;
}

interface Shape {
  readonly bits: number;
  readonly range: Range;
}

const unsigned = (bits: number): Shape => ({ bits, range: { low: 0n, high: (1n << BigInt(bits)) - 1n } });
const signed = (bits: number): Shape => {
  const half = 1n << BigInt(bits - 1);
  return { bits, range: { low: -half, high: half - 1n } };
};

const SHAPES: Readonly<Record<IntType, Shape>> = {
  bool: unsigned(1),
  u8: unsigned(8),
  u16: unsigned(16),
  u32: unsigned(32),
  u64: unsigned(64),
  i8: signed(8),
  i16: signed(16),
  i32: signed(32),
  i64: signed(64),
};

export const bitsOf = (type: IntType): number => SHAPES[type].bits;
export const bytesOf = (type: IntType): number => Math.ceil(bitsOf(type) / 8);
export const rangeOf = (type: IntType): Range => SHAPES[type].range;
export const isSigned = (type: IntType): boolean => rangeOf(type).low < 0n;

export function fits(value: bigint, type: IntType): boolean {
  const { low, high } = rangeOf(type);
  return value >= low && value <= high;
}

/** The value of `type` that has the same low bits as `value`. */
export function wrap(value: bigint, type: IntType): bigint {
  if (fits(value, type)) return value;
  return isSigned(type) ? BigInt.asIntN(bitsOf(type), value) : BigInt.asUintN(bitsOf(type), value);
}

/** The type of that width, if there is one. */
export function intType(bits: number, signedness: 'signed' | 'unsigned'): IntType | undefined {
  if (bits === 1) return 'bool';
  return INT_TYPES.find((type) => bitsOf(type) === bits && isSigned(type) === (signedness === 'signed'));
}

/** The narrowest unsigned type that holds 0..limit. */
export function counterType(limit: number): IntType {
  return limit < 2 ** 8 ? 'u8' : limit < 2 ** 16 ? 'u16' : 'u32';
}

export const smaller = (a: bigint, b: bigint): bigint => (a < b ? a : b);
export const larger = (a: bigint, b: bigint): bigint => (a > b ? a : b);
export const ascending = (a: bigint, b: bigint): number => (a < b ? -1 : a > b ? 1 : 0);
