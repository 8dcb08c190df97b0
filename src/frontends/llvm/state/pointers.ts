// Pointer arithmetic and comparison. A pointer stays tied to its object for as long as it can.
import { constant, FALSE, TRUE } from '../../../ir/expressions.js';
import type { Expr } from '../../../ir/program.js';
import { compute, convert, fold, narrowest } from './arithmetic.js';
import { FAR_POINTER, type Code } from './emitter.js';
import { MARGIN, SLOT_BITS } from './objects.js';
import {
  gcd,
  isInteger,
  isNull,
  isStatic,
  pointerTo,
  type Index,
  type Pointer,
  type Value,
} from './values.js';
import type { World } from './world.js';

/** Ties a constant address to its object again. */
export function resolve(world: World, value: Value): Value {
  if (value.kind !== 'constant') return value;
  const object = world.addresses.objectAt(value.value);
  return object ? pointerTo(object, Number(value.value) - world.addresses.addressOf(object)) : value;
}

/** The least and greatest index for which an access of `size` bytes is in bounds. */
export function indexRange(
  { object, offset }: Pointer,
  { stride, limit }: Index,
  size: number,
): [number, number] {
  const [low, high] = [Math.ceil(-offset / stride), Math.floor((object.size - size - offset) / stride)];
  return limit === undefined ? [low + 0, high] : [Math.max(low, 0), Math.min(high, limit - 1)];
}

function addIndex(old: Index | undefined, added: Index): Index {
  if (!old) return added;
  const stride = gcd(old.stride, added.stride);
  const [a, b] = [old, added].map(({ expr, stride: own }) => fold('*', convert(expr, 'i64'), own / stride));
  return { expr: fold('+', a, b), stride };
}

/**
 * Moves a pointer by `count` steps of `stride` bytes. `within` is the length of the array that
 * `count` indexes, if that is to be checked, or 'field' for a step into a struct.
 */
export function advance(
  code: Code,
  base: Value,
  count: Expr,
  stride: number,
  within?: number | 'field',
): Value {
  if (base.kind !== 'pointer') {
    const from = convert(code.integer(base), 'u64');
    const distance = fold('*', convert(count, 'i64'), stride);
    const to = fold('+', from, distance);
    const isNear = distance.kind === 'constant' && Math.abs(Number(distance.value)) < MARGIN;
    if (!isNear && !isNull(from))
      code.assert(fold('==', fold('>>', fold('^', from, to), SLOT_BITS), 0), FAR_POINTER);
    return to;
  }
  if (isNull(count) && within === undefined) return base;
  // Free arithmetic may come back from one past an array's end, so it lifts the array's limit.
  const pointer =
    within === undefined
      ? { ...base, index: base.index && { ...base.index, limit: undefined }, overruns: false }
      : base;
  const limit = typeof within === 'number' ? within : undefined;
  if (count.kind !== 'constant')
    return stride
      ? { ...pointer, index: addIndex(pointer.index, { expr: narrowest(count), stride, limit }) }
      : pointer;
  const steps = Number(BigInt.asIntN(64, count.value));
  const offset = pointer.offset + steps * stride;
  if (!Number.isSafeInteger(offset)) code.fail(FAR_POINTER);
  return {
    ...pointer,
    offset,
    overruns: pointer.overruns || (limit !== undefined && (steps < 0 || steps >= limit)),
  };
}

export const offsetBy = (code: Code, base: Value, bytes: number): Value =>
  advance(code, base, constant('i64', bytes), 1, 'field');

/** An `add` or `sub` of 64 bits, where it keeps a pointer or cancels two. */
export function pointerArithmetic(
  world: World,
  code: Code,
  operator: string,
  left: Value,
  right: Value,
): Value | undefined {
  if (
    operator === 'sub' &&
    left.kind === 'pointer' &&
    right.kind === 'pointer' &&
    left.object === right.object
  )
    return convert(fold('-', world.addressOf(left), world.addressOf(right)), 'i64');
  const [pointer, amount] = operator === 'add' && right.kind === 'pointer' ? [right, left] : [left, right];
  if (pointer.kind !== 'pointer' || !isInteger(amount) || (operator !== 'add' && operator !== 'sub'))
    return undefined;
  // A computed or large amount may be another object's distance, or a tag.
  if (amount.kind !== 'constant' || Math.abs(Number(BigInt.asIntN(64, amount.value))) >= MARGIN / 2)
    return undefined;
  return advance(code, pointer, amount, operator === 'add' ? 1 : -1);
}

export function compare(
  world: World,
  code: Code,
  predicate: string,
  left: Value,
  right: Value,
  bits: number,
): Expr {
  const isEquality = predicate === 'eq' || predicate === 'ne';
  const isSet = (a: Value, b: Value): boolean => a.kind === 'pointer' && isStatic(a) && isNull(b);
  if (isEquality && (isSet(left, right) || isSet(right, left))) return predicate === 'ne' ? TRUE : FALSE;
  const [a, b] = [left, right].map((value) =>
    value.kind === 'pointer' ? world.addressOf(value) : code.integer(value),
  );
  return compute(predicate, a, b, bits);
}
