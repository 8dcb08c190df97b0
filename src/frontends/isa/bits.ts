// Arithmetic that the instruction sets share, on unsigned operands. None of it uses `select`, whose
// condition would be a weaker dependency than an operand's.
import { binary, cast, chain, constant, operand, unary, type Operand } from '../../ir/expressions.js';
import { bitsOf, type IntType } from '../../ir/integers.js';
import type { Expr } from '../../ir/program.js';

const UNSIGNED: Partial<Record<IntType, IntType>> = { i8: 'u8', i16: 'u16', i32: 'u32', i64: 'u64' };
const SIGNED: Partial<Record<IntType, IntType>> = { u8: 'i8', u16: 'i16', u32: 'i32', u64: 'i64' };

export const unsignedOf = (type: IntType): IntType => UNSIGNED[type] ?? type;
export const signedOf = (type: IntType): IntType => SIGNED[type] ?? type;
export const signed = (value: Expr): Expr => cast(value, signedOf(value.type));

/** The low `count` bits set. */
export const ones = (count: number): bigint => (1n << BigInt(count)) - 1n;

export const isZero = (value: Expr): Expr => binary('==', value, 0);
export const isNegative = (value: Expr): Expr => binary('<', signed(value), 0);
/** False, with the dependencies of `value`. */
export const falseAfter = (value: Expr): Expr => binary('!=', value, value);
export const complement = (value: Expr): Expr => unary('~', value);
export const bitAt = (value: Expr, index: Operand): Expr =>
  cast(binary('&', binary('>>', value, index), 1), 'bool');
export const displaced = (address: Expr, offset: bigint): Expr =>
  offset ? binary('+', address, offset) : address;

/** Takes the low bits that `from` has, and extends them to `to` by the sign of `from`. */
export const extend = (value: Expr, from: IntType, to: IntType): Expr => cast(cast(value, from), to);

export function shiftRightSigned(value: Expr, amount: Operand): Expr {
  return cast(binary('>>', signed(value), signed(operand(amount, value.type))), value.type);
}

/** `amount` is at most the width. */
export function rotateRight(value: Expr, amount: Operand): Expr {
  const rest = binary('-', constant(value.type, bitsOf(value.type)), amount);
  return binary('|', binary('>>', value, amount), binary('<<', value, rest));
}

export function rotateLeft(value: Expr, amount: Operand): Expr {
  return rotateRight(value, binary('-', constant(value.type, bitsOf(value.type)), amount));
}

/** The bits of `inserted` under `mask`, and those of `base` elsewhere. */
export function merge(base: Expr, inserted: Expr, mask: bigint): Expr {
  return binary('|', binary('&', base, ~mask), binary('&', inserted, mask));
}

export interface Sum {
  readonly result: Expr;
  readonly carry: Expr;
  readonly overflow: Expr;
}

export function add(a: Expr, b: Expr, carryIn?: Expr): Sum {
  const plain = binary('+', a, b);
  const result = carryIn ? binary('+', plain, cast(carryIn, a.type)) : plain;
  const wrapped = binary('<', plain, a);
  return {
    result,
    carry: carryIn ? binary('!=', wrapped, binary('<', result, plain)) : wrapped,
    overflow: isNegative(binary('&', binary('^', a, result), binary('^', b, result))),
  };
}

/** `carry` is set where nothing is borrowed, as on Arm and POWER. */
export function subtract(a: Expr, b: Expr, carryIn?: Expr): Sum {
  if (carryIn) return add(a, complement(b), carryIn);
  const result = binary('-', a, b);
  const overflow = binary('!=', binary('<', signed(a), signed(b)), isNegative(result));
  return { result, carry: binary('>=', a, b), overflow };
}

const forEachBit = (value: Expr, term: (index: number) => Expr): Expr[] =>
  Array.from({ length: bitsOf(value.type) }, (_, index) => term(index));

export function countLeadingZeros(value: Expr): Expr {
  return chain(
    '+',
    forEachBit(value, (i) => cast(binary('<=', value, ones(i)), value.type)),
  );
}

export function countOnes(value: Expr): Expr {
  return chain(
    '+',
    forEachBit(value, (i) => binary('&', binary('>>', value, i), 1)),
  );
}

export function countTrailingZeros(value: Expr): Expr {
  return chain(
    '+',
    forEachBit(value, (i) => cast(isZero(binary('&', value, ones(i + 1))), value.type)),
  );
}

/** Reverses the order of the `unit`-bit pieces within each `container` bits. */
export function reverse(value: Expr, unit: number, container = bitsOf(value.type)): Expr {
  const pieces = Array.from({ length: bitsOf(value.type) / unit }, (_, i) => {
    const piece = binary('&', binary('>>', value, i * unit), ones(unit));
    return binary('<<', piece, (i * unit) ^ (container - unit));
  });
  return chain('|', pieces);
}

/** The upper half of the double-width product. */
export function multiplyHigh(a: Expr, b: Expr, signedness: 'signed' | 'unsigned'): Expr {
  const { type } = a;
  if (type !== 'u64') {
    const widen = (value: Expr): Expr => cast(signedness === 'signed' ? signed(value) : value, 'u64');
    return cast(binary('>>', binary('*', widen(a), widen(b)), bitsOf(type)), type);
  }
  const low = (value: Expr): Expr => binary('&', value, ones(32));
  const high = (value: Expr): Expr => binary('>>', value, 32);
  const first = binary('+', binary('*', high(a), low(b)), high(binary('*', low(a), low(b))));
  const second = binary('+', binary('*', low(a), high(b)), low(first));
  const product = chain('+', [binary('*', high(a), high(b)), high(first), high(second)]);
  if (signedness === 'unsigned') return product;
  const excess = (sign: Expr, other: Expr): Expr => binary('&', shiftRightSigned(sign, 63), other);
  return chain('-', [product, excess(a, b), excess(b, a)]);
}
