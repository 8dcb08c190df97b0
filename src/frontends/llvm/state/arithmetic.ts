// LLVM's signless integers as typed expressions. A value keeps whichever signedness it came with
// until an operation needs one. A width such as i24 is held zero-extended in the next type up.
// Nothing here drops an operand that names a register, since that would drop a dependency.
import { binary, cast, constant, isConstant, not, select } from '../../../ir/expressions.js';
import { bitsOf, fits, isSigned, rangeOf, type IntType } from '../../../ir/integers.js';
import { applyBinary, evaluate, isComparison, NEGATED } from '../../../ir/operators.js';
import type { BinaryOperator, Expr } from '../../../ir/program.js';
import { childrenOf } from '../../../ir/walk.js';

export function typeFor(bits: number, signed = false): IntType {
  if (bits === 1) return 'bool';
  return `${signed ? 'i' : 'u'}${bits <= 8 ? 8 : bits <= 16 ? 16 : bits <= 32 ? 32 : 64}`;
}

const isOdd = (bits: number): boolean => bitsOf(typeFor(bits)) !== bits;

/** The type of a new register for this width. */
export const plainType = (bits: number): IntType => typeFor(bits, !isOdd(bits));

export const integerOf = (bits: number, value: bigint): Expr =>
  constant(plainType(bits), BigInt.asUintN(bits, value));

const holdsAll = (outer: IntType, inner: IntType): boolean =>
  fits(rangeOf(inner).low, outer) && fits(rangeOf(inner).high, outer);

/** The same number, without casts that cannot change it. */
export function narrowest(value: Expr): Expr {
  return value.kind === 'cast' && holdsAll(value.type, value.operand.type) ? narrowest(value.operand) : value;
}

/** A cast that sees through earlier ones. */
export function convert(value: Expr, type: IntType): Expr {
  if (type === 'bool') return value.type === 'bool' ? value : fold('!=', value, 0);
  const isRedundant =
    value.kind === 'cast' && (bitsOf(value.type) >= bitsOf(type) || holdsAll(value.type, value.operand.type));
  return isRedundant ? convert(value.operand, type) : cast(value, type);
}

export function negate(condition: Expr): Expr {
  if (condition.kind !== 'binary' || !isComparison(condition.operator)) return not(condition);
  return { ...condition, operator: NEGATED[condition.operator] };
}

const NEUTRAL: Partial<Record<BinaryOperator, bigint>> = {
  '+': 0n,
  '-': 0n,
  '|': 0n,
  '^': 0n,
  '<<': 0n,
  '>>': 0n,
  '*': 1n,
  '/': 1n,
};

/** The right operand takes the left one's type. */
export function fold(operator: BinaryOperator, left: Expr, operand: Expr | number | bigint): Expr {
  const right = typeof operand === 'object' ? convert(operand, left.type) : constant(left.type, operand);
  if (right.kind !== 'constant') return binary(operator, left, right);
  if (left.kind === 'constant')
    return constant(
      isComparison(operator) ? 'bool' : left.type,
      applyBinary(operator, left.value, right.value, left.type),
    );
  if (NEUTRAL[operator] === right.value) return left;
  const narrow = narrowest(left);
  if (!isComparison(operator) || !fits(right.value, narrow.type)) return binary(operator, left, right);
  if (narrow.type !== 'bool') return binary(operator, narrow, right.value);
  if (operator !== '==' && operator !== '!=') return binary(operator, left, right);
  return (operator === '==') === (right.value === 1n) ? narrow : negate(narrow);
}

/** Makes `value` depend on whatever `zero` does. */
export const plus = (value: Expr, zero: Expr | undefined): Expr => (zero ? fold('+', value, zero) : value);

/** Its value, if that is the same in every run. `x & 0` is 0, and `settled` has some registers' values. */
export function settledValue(expr: Expr, settled: ReadonlyMap<string, bigint>): bigint | undefined {
  const isSettled = (part: Expr): boolean =>
    part.kind === 'register'
      ? settled.has(part.name)
      : (part.kind === 'binary' && part.operator === '&' && isConstant(part.right, 0n)) ||
        childrenOf(part).every(isSettled);
  return isSettled(expr) ? evaluate(expr, ({ name }) => settled.get(name) ?? 0n) : undefined;
}

export function choice(condition: Expr, ifTrue: Expr, ifFalse: Expr): Expr {
  if (condition.kind === 'constant') return condition.value ? ifTrue : ifFalse;
  const { type } = ifTrue.kind === 'constant' ? ifFalse : ifTrue;
  return select(condition, convert(ifTrue, type), convert(ifFalse, type));
}

/** The number that these bits stand for, in a type of at least 8 bits. */
export function interpret(value: Expr, bits: number, signed: boolean): Expr {
  const type = typeFor(Math.max(bits, 8), signed);
  const spare = signed ? bitsOf(type) - bits : 0;
  return fold('>>', fold('<<', convert(value, type), spare), spare);
}

export function truncate(value: Expr, bits: number): Expr {
  if (bits === 1)
    return narrowest(value).type === 'bool' ? narrowest(value) : fold('!=', fold('&', value, 1), 0);
  if (isOdd(bits)) return fold('&', convert(value, typeFor(bits)), (1n << BigInt(bits)) - 1n);
  const narrow = narrowest(value);
  return bitsOf(narrow.type) === bits ? narrow : convert(value, typeFor(bits, isSigned(value.type)));
}

export function resize(value: Expr, from: number, to: number, signed: boolean): Expr {
  if (to <= from) return to === from ? value : truncate(value, to);
  const extended = convert(interpret(value, from, signed), typeFor(to, signed));
  return signed && isOdd(to) ? truncate(extended, to) : extended;
}

/** Each operator, and whether it reads its operands as signed. */
const OPERATORS = new Map<string, readonly [BinaryOperator, boolean?]>([
  ['add', ['+']],
  ['sub', ['-']],
  ['mul', ['*']],
  ['and', ['&']],
  ['or', ['|']],
  ['xor', ['^']],
  ['shl', ['<<']],
  ['lshr', ['>>', false]],
  ['ashr', ['>>', true]],
  ['eq', ['==']],
  ['ne', ['!=']],
  ...Object.entries({
    div: '/',
    rem: '%',
    min: 'min',
    max: 'max',
    lt: '<',
    le: '<=',
    gt: '>',
    ge: '>=',
  } as const).flatMap(([name, operator]) => [
    [`u${name}`, [operator, false]] as const,
    [`s${name}`, [operator, true]] as const,
  ]),
]);

/** An arithmetic opcode or a comparison's predicate, on operands of `bits` bits. */
export function compute(name: string, left: Expr, right: Expr, bits: number): Expr {
  const [operator, signed] = OPERATORS.get(name) ?? [];
  if (!operator) throw new Error(`no operator "${name}"`);
  if (bits === 1 && operator === '^') return fold('!=', left, right);
  const isNegative =
    signed ?? (!isOdd(bits) && bits > 1 && isSigned((left.kind === 'constant' ? right : left).type));
  const result = fold(operator, interpret(left, bits, isNegative), interpret(right, bits, isNegative));
  return isComparison(operator) || (!isOdd(bits) && bits > 1) ? result : truncate(result, bits);
}
