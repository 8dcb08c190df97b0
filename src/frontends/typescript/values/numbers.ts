// JavaScript's integer arithmetic on fixed-width IR. Each operation works in the narrowest type that
// its ranges allow, and refuses the runs in which a double would not hold the exact integer.
import { anyOf, binary, cast, FALSE, select, TRUE, unary } from '../../../ir/expressions.js';
import {
  bitsOf,
  isSigned,
  larger,
  rangeOf,
  smaller,
  type IntType,
  type Range,
} from '../../../ir/integers.js';
import { applyExactly, NEGATED } from '../../../ir/operators.js';
import type { ComparisonOperator, Expr } from '../../../ir/program.js';
import type { EvaluationState } from './state.js';
import {
  bool,
  contains,
  flag,
  hull,
  int,
  known,
  meet,
  span,
  typeFor,
  type Fact,
  type Scalar,
} from './values.js';

export const SAFE = span(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
const UNSAFE = 'a number that leaves the safe integers is not supported';
const TOO_WIDE = 'a bigint that needs more than 64 bits is not supported';

type RingOperator = '+' | '-' | '*';
type BitOperator = '&' | '|' | '^';
const KEEP_LOW_BITS: readonly string[] = ['+', '-', '*', '&', '|', '^'];

/** Casts, and where that drops the high half, works in 32 bits from the start. */
export function convert(expr: Expr, type: IntType): Expr {
  if (expr.kind === 'cast' && bitsOf(type) <= bitsOf(expr.type)) return convert(expr.operand, type);
  if (
    expr.kind !== 'binary' ||
    bitsOf(expr.type) < 64 ||
    bitsOf(type) > 32 ||
    !KEEP_LOW_BITS.includes(expr.operator)
  ) {
    return cast(expr, type);
  }
  const half = type === 'u32' ? type : 'i32';
  return cast(binary(expr.operator, convert(expr.left, half), convert(expr.right, half)), type);
}

/** What a typed array of `type` would keep of `value`. */
export function wrapTo(value: Scalar, type: IntType): Scalar {
  const expr = convert(value.expr, type);
  if (expr.kind === 'constant') return known(value.kind, expr.value);
  const range = contains(rangeOf(type), value.range) ? value.range : rangeOf(type);
  return { kind: value.kind, expr, range };
}

/** Refuses the runs in which `value` lies outside `range`. */
export function confine(state: EvaluationState, value: Scalar, range: Range, reason: string): Scalar {
  if (contains(range, value.range)) return value;
  const expr = state.hold(state.hint ?? 'value', value.expr);
  const tests = [
    ...(value.range.low < range.low
      ? [range.low > value.range.high ? TRUE : binary('<', expr, range.low)]
      : []),
    ...(value.range.high > range.high
      ? [range.high < value.range.low ? TRUE : binary('>', expr, range.high)]
      : []),
  ];
  state.refuseIf(anyOf(tests), reason, expr);
  return { kind: value.kind, expr, range: meet(value.range, range) };
}

/** The operands, brought into one type if one may be negative and the other need all 64 bits. */
export function reconcile(state: EvaluationState, a: Scalar, b: Scalar): [Scalar, Scalar] {
  if (typeFor(hull(a.range, b.range))) return [a, b];
  const reason = 'mixing negative bigints with those of 2^63 and above is not supported';
  return [confine(state, a, rangeOf('i64'), reason), confine(state, b, rangeOf('i64'), reason)];
}

const commonType = (...ranges: Range[]): IntType => typeFor(ranges.reduce(hull)) ?? 'i64';

function corners(a: Range, b: Range, apply: (x: bigint, y: bigint) => bigint): Range {
  const values = [a.low, a.high].flatMap((x) => [apply(x, b.low), apply(x, b.high)]);
  return span(values.reduce(smaller), values.reduce(larger));
}

function overflows(operator: RingOperator, a: Expr, b: Expr, result: Expr): Expr {
  if (operator === '*') {
    const wrong = binary('&&', binary('!=', a, 0), binary('!=', binary('/', result, a), b));
    if (!isSigned(a.type)) return wrong;
    return binary('||', binary('&&', binary('==', a, -1), binary('==', b, rangeOf(a.type).low)), wrong);
  }
  if (!isSigned(a.type)) return operator === '+' ? binary('<', result, a) : binary('<', a, b);
  const other = operator === '+' ? binary('^', b, result) : binary('^', a, b);
  return binary('<', binary('&', binary('^', a, result), other), 0);
}

export function ring(state: EvaluationState, operator: RingOperator, left: Scalar, right: Scalar): Scalar {
  const { kind } = left;
  const range = corners(left.range, right.range, (x, y) => applyExactly(operator, x, y));
  const type = typeFor(range);
  if (type && left.expr.kind === 'constant' && right.expr.kind === 'constant') return known(kind, range.low);
  let result: Scalar;
  if (type) {
    result = { kind, range, expr: binary(operator, convert(left.expr, type), convert(right.expr, type)) };
  } else {
    const [a, b] = reconcile(state, state.held('left', left), state.held('right', right));
    const wide = commonType(a.range, b.range) === 'u64' ? 'u64' : 'i64';
    const [x, y] = [cast(a.expr, wide), cast(b.expr, wide)];
    const expr = binary(operator, x, y);
    const inexact = { when: overflows(operator, x, y, expr), reason: kind === 'bigint' ? TOO_WIDE : UNSAFE };
    result = { kind, range: rangeOf(wide), expr, inexact };
  }
  return kind === 'bigint' ? result : confine(state, state.exact(result), SAFE, UNSAFE);
}

const magnitude = ({ low, high }: Range): bigint => larger(-low, high);

export function divide(
  state: EvaluationState,
  operator: '/' | '%',
  dividend: Scalar,
  divisor: Scalar,
): Scalar {
  const [a, b] = reconcile(state, dividend, state.held('divisor', divisor));
  if (contains(b.range, span(0, 0))) {
    if (a.kind === 'bigint') state.require(compare('!=', b, int(0)), 'RangeError: division by zero');
    else
      state.refuseIf(
        compare('==', b, int(0)).expr,
        'division by zero gives NaN or Infinity, which is not supported',
      );
  }
  const size = magnitude(a.range);
  if (operator === '%') {
    const most = larger(0n, smaller(size, magnitude(b.range) - 1n));
    const range = span(a.range.low < 0n ? -most : 0n, a.range.high > 0n ? most : 0n);
    const type = commonType(a.range, b.range);
    return { kind: a.kind, range, expr: binary('%', convert(a.expr, type), convert(b.expr, type)) };
  }
  const range =
    b.range.low > 0n
      ? corners(a.range, b.range, (x, y) => x / y)
      : a.range.low >= 0n && b.range.low === 0n
        ? span(0, size)
        : span(-size, size);
  if (!typeFor(range))
    return divide(state, '/', confine(state, a, span(1n - 2n ** 63n, 2n ** 63n - 1n), TOO_WIDE), b);
  const type = commonType(a.range, b.range, range);
  const [x, y] = [convert(state.held('dividend', a).expr, type), convert(b.expr, type)];
  const quotient: Scalar = { kind: a.kind, range, expr: binary('/', x, y) };
  if (a.kind === 'bigint') return quotient;
  const negative = a.range.low >= 0n && b.range.low >= 0n ? FALSE : binary('<', binary('^', x, y), 0);
  const reason =
    'a fractional number is not supported; round the quotient with Math.floor, Math.trunc or | 0';
  return { ...quotient, inexact: { when: binary('!=', binary('%', x, y), 0), reason, negative } };
}

export function round(state: EvaluationState, direction: 'floor' | 'ceil' | 'trunc', value: Scalar): Scalar {
  const { inexact, ...truncated } = value;
  if (!inexact?.negative || direction === 'trunc') return truncated;
  if (direction === 'floor' && inexact.negative === FALSE) return truncated;
  const away = direction === 'floor' ? inexact.negative : unary('!', inexact.negative);
  const step: Scalar = {
    kind: 'number',
    range: span(0, 1),
    expr: cast(binary('&&', inexact.when, away), 'i32'),
  };
  return ring(state, direction === 'floor' ? '-' : '+', truncated, step);
}

function bitRange(operator: BitOperator, a: Range, b: Range): Range {
  const natural = [a, b].filter(({ low }) => low >= 0n).map(({ high }) => high);
  if (operator === '&' && natural.length > 0) return span(0, natural.reduce(smaller));
  const bits = [a.high, b.high, ~a.low, ~b.low, 0n].reduce(larger).toString(2).length;
  const top = (1n << BigInt(bits)) - 1n;
  return span(natural.length === 2 ? 0n : ~top, top);
}

export function bitwise(state: EvaluationState, operator: BitOperator, left: Scalar, right: Scalar): Scalar {
  const { kind } = left;
  let [a, b] = kind === 'bigint' ? [left, right] : [wrapTo(left, 'i32'), wrapTo(right, 'i32')];
  if (operator !== '&' && b.expr.kind === 'constant' && b.expr.value === 0n) return a;
  if (!typeFor(bitRange(operator, a.range, b.range))) [a, b] = reconcile(state, a, b);
  const range = bitRange(operator, a.range, b.range);
  const type = commonType(range);
  return { kind, range, expr: binary(operator, convert(a.expr, type), convert(b.expr, type)) };
}

function shiftBigint(state: EvaluationState, operator: '<<' | '>>', value: Scalar, by: Scalar): Scalar {
  const count = confine(
    state,
    by,
    span(0, 63),
    'shifting a bigint by less than 0 or more than 63 is not supported',
  );
  const range = corners(value.range, count.range, (x, y) => applyExactly(operator, x, y));
  const exactType = typeFor(hull(value.range, range));
  const type = exactType ?? (value.range.low < 0n ? 'i64' : 'u64');
  const [x, n] = [convert(value.expr, type), convert(count.expr, type)];
  const expr = binary(operator, x, n);
  if (exactType) return { kind: 'bigint', range, expr };
  const inexact = { when: binary('!=', binary('>>', expr, n), x), reason: TOO_WIDE };
  return { kind: 'bigint', range: rangeOf(type), expr, inexact };
}

export function shift(
  state: EvaluationState,
  operator: '<<' | '>>' | '>>>',
  value: Scalar,
  by: Scalar,
): Scalar {
  if (value.kind === 'bigint') return shiftBigint(state, operator === '<<' ? '<<' : '>>', value, by);
  const type = operator === '>>>' ? 'u32' : 'i32';
  const a = wrapTo(value, type);
  const count = contains(span(0, 31), by.range) ? by : bitwise(state, '&', by, int(31));
  if (count.expr.kind === 'constant' && count.expr.value === 0n) return a;
  const direction = operator === '<<' ? '<<' : '>>';
  const range = corners(a.range, count.range, (x, y) => applyExactly(direction, x, y));
  const expr = binary(direction, convert(a.expr, type), convert(count.expr, type));
  return { kind: 'number', expr, range: contains(rangeOf(type), range) ? range : rangeOf(type) };
}

export function multiply32(a: Scalar, b: Scalar): Scalar {
  const expr = binary('*', convert(a.expr, 'i32'), convert(b.expr, 'i32'));
  return { kind: 'number', expr, range: rangeOf('i32') };
}

/** A select, as compilers make it: the result has the dependencies of only the operand that it is. */
export function extreme(
  state: EvaluationState,
  operator: 'min' | 'max',
  first: Scalar,
  second: Scalar,
): Scalar {
  const range = corners(first.range, second.range, operator === 'min' ? smaller : larger);
  if (first.expr.kind === 'constant' && second.expr.kind === 'constant') return int(range.low);
  // At a tie either may be taken, so it is the constant if there is one.
  const [a, b] = (first.expr.kind === 'constant' ? [second, first] : [first, second]).map((each) =>
    state.held('operand', each),
  );
  const type = commonType(a.range, b.range);
  const test = compare(operator === 'min' ? '<' : '>', a, b);
  return { kind: 'number', range, expr: select(test.expr, convert(a.expr, type), convert(b.expr, type)) };
}

export function absolute(value: Scalar): Scalar {
  if (value.range.low >= 0n) return value;
  const range = span(0, magnitude(value.range));
  const x = convert(value.expr, commonType(value.range, range));
  return { kind: 'number', range, expr: select(binary('<', x, 0), unary('-', x), x) };
}

const MIRRORED = { '==': '==', '!=': '!=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

/** What `a operator b` tells of `a`. */
function factsOf(operator: ComparisonOperator, a: Scalar, { range: other }: Scalar): Fact[] {
  if (a.expr.kind !== 'register') return [];
  let { low, high } = a.range;
  if (operator === '!=') {
    if (other.low === other.high && other.low === low) low++;
    else if (other.low === other.high && other.low === high) high--;
  } else {
    if (operator[0] !== '<') low = larger(low, operator === '>' ? other.low + 1n : other.low);
    if (operator[0] !== '>') high = smaller(high, operator === '<' ? other.high - 1n : other.high);
  }
  return low <= high ? [[a.expr.name, span(low, high)]] : [];
}

/** The operands must have a common type: see `reconcile`. */
export function compare(operator: ComparisonOperator, a: Scalar, b: Scalar): Scalar {
  if (a.expr.kind === 'constant' && b.expr.kind === 'constant') {
    return bool(applyExactly(operator, a.expr.value, b.expr.value) === 1n);
  }
  const type = commonType(a.range, b.range);
  const both = (holding: ComparisonOperator): Fact[] => [
    ...factsOf(holding, a, b),
    ...factsOf(MIRRORED[holding], b, a),
  ];
  const expr = binary(operator, convert(a.expr, type), convert(b.expr, type));
  return { ...flag(expr), implies: [both(operator), both(NEGATED[operator])] };
}
