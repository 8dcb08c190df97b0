// The types of `.fp` expressions. A literal takes the type that its context asks for, and anything
// else converts by itself only where no value is lost.
import { InputError } from '../diagnostic.js';
import { binary, cast, constant, unary } from '../expressions.js';
import { bitsOf, fits, INT_TYPES, rangeOf, type IntType } from '../integers.js';
import { applyExactly, evaluate, isComparison } from '../operators.js';
import type { BinaryOperator, Expr, Position, UnaryOperator } from '../program.js';

/** A bigint is a literal, or a constant expression over literals, that has no type yet. */
export type Value = Expr | bigint;

const holds = (wide: IntType, narrow: IntType): boolean =>
  fits(rangeOf(narrow).low, wide) && fits(rangeOf(narrow).high, wide);

export function convert(value: Value, type: IntType, position: Position): Expr {
  if (typeof value === 'bigint') {
    if (fits(value, type)) return constant(type, value);
    throw new InputError(`${value} does not fit in ${type}`, position);
  }
  if (holds(type, value.type)) return cast(value, type);
  throw new InputError(
    `this is ${value.type} where ${type} is needed: convert it with ${type}(...)`,
    position,
  );
}

/** A literal with no context is an int, or 64 bits wide if it must be. */
export function typed(value: Value, position: Position): Expr {
  if (typeof value !== 'bigint') return value;
  return convert(value, (['i32', 'i64'] as const).find((type) => fits(value, type)) ?? 'u64', position);
}

export const asCondition = (value: Value): Expr =>
  typeof value === 'bigint' ? constant('bool', Number(value !== 0n)) : cast(value, 'bool');

export function explicitCast(value: Value, type: IntType): Expr {
  if (type === 'bool') return asCondition(value);
  return typeof value === 'bigint' ? constant(type, value) : { kind: 'cast', type, operand: value };
}

export function knownValue(value: Value, position: Position): bigint {
  if (typeof value === 'bigint') return value;
  return evaluate(value, () => {
    throw new InputError('this must be a constant', position);
  });
}

/** Both values in one type. Bools stay bools only if `keepBools` is set. */
export function unify(a: Value, b: Value, position: Position, keepBools: boolean): [Expr, Expr] {
  const values =
    typeof a === 'bigint' && typeof b === 'bigint' ? [typed(a, position), typed(b, position)] : [a, b];
  const types = values.flatMap((value) => (typeof value === 'bigint' ? [] : [value.type]));
  const common = types.find((type) => types.every((other) => holds(type, other)));
  if (!common) {
    const wide = INT_TYPES.find((type) => types.every((other) => holds(type, other))) ?? types[0];
    throw new InputError(`${types.join(' and ')} do not mix: convert one, as in ${wide}(...)`, position);
  }
  const type = common === 'bool' && !keepBools ? 'i32' : common;
  return [convert(a, type, position), convert(b, type, position)];
}

export function applyPrefix(operator: UnaryOperator, value: Value, position: Position): Value {
  if (operator === '!') return unary('!', asCondition(value));
  if (typeof value === 'bigint') return operator === '-' ? -value : ~value;
  return unary(operator, value.type === 'bool' ? convert(value, 'i32', position) : value);
}

function foldLiterals(operator: BinaryOperator, a: bigint, b: bigint, position: Position): Value {
  if ((operator === '/' || operator === '%') && b === 0n) throw new InputError('division by zero', position);
  if ((operator === '<<' || operator === '>>') && (b < 0n || b > 64n)) {
    throw new InputError('a constant shifts by 0 to 64 bits', position);
  }
  const result = applyExactly(operator, a, b);
  if (BigInt.asIntN(256, result) !== result) throw new InputError('this constant is too large', position);
  return isComparison(operator) ? constant('bool', result) : result;
}

/** A negative literal such as `~1` serves as a bit mask for an unsigned operand. */
function asMask(mask: Value, other: Value): Value {
  if (typeof mask !== 'bigint' || typeof other === 'bigint' || other.type === 'bool') return mask;
  return BigInt.asIntN(bitsOf(other.type), mask) === mask ? constant(other.type, mask) : mask;
}

export function applyInfix(operator: BinaryOperator, a: Value, b: Value, position: Position): Value {
  if (operator === '&&' || operator === '||') return binary(operator, asCondition(a), asCondition(b));
  if (typeof a === 'bigint' && typeof b === 'bigint') return foldLiterals(operator, a, b, position);
  const operands = ['&', '|', '^'].includes(operator) ? [asMask(a, b), asMask(b, a)] : [a, b];
  const [left, right] = unify(operands[0], operands[1], position, operator === '==' || operator === '!=');
  return binary(operator, left, right);
}
