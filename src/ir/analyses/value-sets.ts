// The abstract values of the value analysis: a small set of integers, or failing that a range.
import {
  ascending,
  bitsOf,
  fits,
  larger,
  rangeOf,
  smaller,
  wrap,
  type IntType,
  type Range,
} from '../integers.js';
import { applyBinary, applyExactly, applyUnary, isComparison, NEGATED } from '../operators.js';
import type { BinaryOperator, ComparisonOperator, UnaryOperator } from '../program.js';

/** Never empty. */
export interface Values extends Range {
  /** Ascending. Missing if there would be more than `MOST_MEMBERS`: then anything in the range. */
  readonly members?: readonly bigint[];
}

const MOST_MEMBERS = 64;
const MOST_PAIRS = 1024;

export const only = (value: bigint): Values => ({ low: value, high: value, members: [value] });

export function between(low: bigint, high: bigint): Values {
  if (high - low >= MOST_MEMBERS) return { low, high };
  const members: bigint[] = [];
  for (let value = low; value <= high; value++) members.push(value);
  return { low, high, members };
}

export const anyOfType = (type: IntType): Values => between(rangeOf(type).low, rangeOf(type).high);

export function oneOf(values: readonly bigint[]): Values {
  if (values.length === 1) return only(values[0]);
  const members = [...new Set(values)].sort(ascending);
  const [low, high] = [members[0], members[members.length - 1]];
  return members.length > MOST_MEMBERS ? { low, high } : { low, high, members };
}

export const mayBe = ({ low, high, members }: Values, value: bigint): boolean =>
  value >= low && value <= high && (members?.includes(value) ?? true);

/** Gives `a` itself if it already covers `b`. */
export function join(a: Values | undefined, b: Values): Values {
  if (!a || a === b) return b;
  if (a.members && b.members) {
    const added = b.members.filter((value) => !mayBe(a, value));
    return added.length ? oneOf([...a.members, ...added]) : a;
  }
  if (!a.members && a.low <= b.low && b.high <= a.high) return a;
  return { low: smaller(a.low, b.low), high: larger(a.high, b.high) };
}

/** `grown` covers `old`. Its ends jump to round numbers, so that loops settle quickly. */
export function widen(old: Values, grown: Values, type: IntType): Values {
  const limits = rangeOf(type);
  const highs = [0xffn, 0xffffn, 0x7fff_ffffn].filter((step) => step >= grown.high && step < limits.high);
  const lows = [0n, -1n].filter((step) => step <= grown.low && step > limits.low);
  const low = grown.low < old.low ? (lows[0] ?? limits.low) : grown.low;
  const high = grown.high > old.high ? (highs[0] ?? limits.high) : grown.high;
  return between(low, high);
}

/** The values as ascending ranges. */
export function rangesOf({ low, high, members }: Values): Range[] {
  if (!members) return [{ low, high }];
  const ranges: { low: bigint; high: bigint }[] = [];
  for (const value of members) {
    const last = ranges.at(-1);
    if (last?.high === value - 1n) last.high = value;
    else ranges.push({ low: value, high: value });
  }
  return ranges;
}

function wrapped(low: bigint, high: bigint, type: IntType): Values {
  const [first, last] = [wrap(low, type), wrap(high, type)];
  return last - first === high - low ? between(first, last) : anyOfType(type);
}

export function castValues(values: Values, type: IntType): Values {
  if (fits(values.low, type) && fits(values.high, type)) return values;
  return values.members
    ? oneOf(values.members.map((value) => wrap(value, type)))
    : wrapped(values.low, values.high, type);
}

export function unaryValues(operator: UnaryOperator, { low, high, members }: Values, type: IntType): Values {
  if (members) return oneOf(members.map((value) => applyUnary(operator, value, type)));
  return operator === '-' ? wrapped(-high, -low, type) : wrapped(~high, ~low, type);
}

/** Those of `a` for which `a operator b` can hold, if any. */
export function restrict(a: Values, operator: ComparisonOperator, b: Values): Values | undefined {
  let { low, high } = a;
  if (operator === '!=') {
    if (b.low === b.high && low === b.low) low++;
    if (b.low === b.high && high === b.low) high--;
  } else {
    if (operator[0] !== '>') high = smaller(high, operator === '<' ? b.high - 1n : b.high);
    if (operator[0] !== '<') low = larger(low, operator === '>' ? b.low + 1n : b.low);
  }
  if (low > high) return undefined;
  const listed = a.members ?? (operator === '==' ? b.members : undefined);
  if (!listed) return between(low, high);
  const excluded = (value: bigint): boolean =>
    operator === '==' ? !mayBe(b, value) : operator === '!=' && b.low === value && b.high === value;
  const kept = listed.filter((value) => value >= low && value <= high && !excluded(value));
  return kept.length ? { low: kept[0], high: kept[kept.length - 1], members: kept } : undefined;
}

function corners(operator: BinaryOperator, a: Range, b: Range, type: IntType): Values {
  const results = [a.low, a.high].flatMap((x) => [b.low, b.high].map((y) => applyExactly(operator, x, y)));
  return wrapped(results.reduce(smaller), results.reduce(larger), type);
}

const allOnesUpTo = (value: bigint): bigint => (1n << BigInt(value.toString(2).length)) - 1n;
const magnitude = ({ low, high }: Range): bigint => larger(-low, high);

function binaryRange(operator: BinaryOperator, a: Values, b: Values, type: IntType): Values {
  const isPlainShift = b.low >= 0n && b.high <= bitsOf(type);
  switch (operator) {
    case '/':
      if (b.low > 0n) return corners(operator, a, b, type);
      return a.low >= 0n && b.low >= 0n ? between(0n, a.high) : wrapped(-magnitude(a), magnitude(a), type);
    case '%': {
      const most = larger(magnitude(b) - 1n, 0n);
      return between(larger(smaller(a.low, 0n), -most), smaller(larger(a.high, 0n), most));
    }
    case '<<':
      return isPlainShift ? corners(operator, a, b, type) : anyOfType(type);
    case '>>':
      return isPlainShift ? corners(operator, a, b, type) : between(smaller(a.low, 0n), larger(a.high, 0n));
    case '&': {
      const masks = [a, b].filter(({ low }) => low >= 0n).map(({ high }) => high);
      return masks.length ? between(0n, masks.reduce(smaller)) : anyOfType(type);
    }
    case '|':
    case '^':
      return a.low >= 0n && b.low >= 0n ? between(0n, allOnesUpTo(larger(a.high, b.high))) : anyOfType(type);
    default:
      return corners(operator, a, b, type);
  }
}

/** `type` is that of the operands. */
export function binaryValues(operator: BinaryOperator, a: Values, b: Values, type: IntType): Values {
  if (a.low === a.high && b.low === b.high) return only(applyBinary(operator, a.low, b.low, type));
  if (isComparison(operator))
    return between(restrict(a, NEGATED[operator], b) ? 0n : 1n, restrict(a, operator, b) ? 1n : 0n);
  const [xs, ys] = [a.members, b.members];
  if (!xs || !ys || xs.length * ys.length > MOST_PAIRS) return binaryRange(operator, a, b, type);
  return oneOf(xs.flatMap((x) => ys.map((y) => applyBinary(operator, x, y, type))));
}
