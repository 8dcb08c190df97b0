// Operations on bit-vectors. Each builds only the bits that the interval of its result needs.
import { bitsOf, fits, larger, rangeOf, smaller, type IntType, type Range } from '../../../ir/integers.js';
import type { ArithmeticOperator } from '../../../ir/program.js';
import type { Circuit } from '../../../sat/circuit.js';
import { FALSE, not, TRUE, type Literal } from '../../../sat/literal.js';
import { Word } from './value.js';

type Bits = readonly Literal[];

const lengthOf = (magnitude: bigint): number => (magnitude <= 0n ? 0 : magnitude.toString(2).length);

export function widthOf({ low, high }: Range): number {
  return low < 0n ? 1 + Math.max(lengthOf(~low), lengthOf(high)) : lengthOf(high);
}

export const hullOf = (a: Range, b: Range): Range => ({
  low: smaller(a.low, b.low),
  high: larger(a.high, b.high),
});

/** The word within `range` whose bits `bit` gives. */
export function wordIn(range: Range, bit: (place: number) => Literal): Word {
  const bits: Literal[] = [];
  for (let place = 0, width = widthOf(range); place < width; place++) bits.push(bit(place));
  return new Word(bits, range.low, range.high);
}

export const bitOf = (value: bigint, place: number): Literal =>
  (value >> BigInt(place)) & 1n ? TRUE : FALSE;
export const constantWord = (value: bigint): Word =>
  wordIn({ low: value, high: value }, (place) => bitOf(value, place));

const wrappedRange = (range: Range, type: IntType): Range =>
  fits(range.low, type) && fits(range.high, type) ? range : rangeOf(type);

/** Wraps to `type` a result that lies in `exact`, of which `lowBits` gives as many bits as are asked for. */
function wrapped(exact: Range, type: IntType, lowBits: (width: number) => Bits): Word {
  const range = wrappedRange(exact, type);
  return new Word(lowBits(widthOf(range)), range.low, range.high);
}

export const castWord = (word: Word, type: IntType): Word =>
  wrapped(word, type, (width) => word.resized(width));

export function wordAtMost(circuit: Circuit, a: Word, b: Word): Literal {
  if (a.high <= b.low) return TRUE;
  if (a.low > b.high) return FALSE;
  const hull = hullOf(a, b);
  const width = widthOf(hull);
  let atMost = TRUE;
  for (let place = 0; place < width; place++) {
    const sign = Number(hull.low < 0n && place === width - 1);
    atMost = circuit.majority(not(a.bit(place)) ^ sign, b.bit(place) ^ sign, atMost);
  }
  return atMost;
}

export function wordsEqual(circuit: Circuit, a: Word, b: Word): Literal {
  if (a.high < b.low || b.high < a.low) return FALSE;
  return circuit.all(
    a.resized(widthOf(hullOf(a, b))).map((bit, place) => not(circuit.xor(bit, b.bit(place)))),
  );
}

/** As many bits as `a` has. */
function sum(circuit: Circuit, a: Bits, b: Bits, carry: Literal): Literal[] {
  return a.map((bit, place) => {
    const total = circuit.xor(circuit.xor(bit, b[place]), carry);
    carry = circuit.majority(bit, b[place], carry);
    return total;
  });
}

function product(circuit: Circuit, a: Bits, b: Bits): Bits {
  const rows = (bits: Bits): number => bits.filter((bit) => bit !== FALSE).length;
  if (rows(b) > rows(a)) return product(circuit, b, a);
  return b.reduce<Bits>(
    (total, multiplier, shift) => {
      if (multiplier === FALSE) return total;
      const row = a.map((_, place) => (place < shift ? FALSE : circuit.and(a[place - shift], multiplier)));
      return sum(circuit, total, row, FALSE);
    },
    a.map(() => FALSE),
  );
}

function negatedIf(circuit: Circuit, condition: Literal, bits: Bits): Bits {
  const flipped = bits.map((bit) => circuit.xor(bit, condition));
  return sum(circuit, flipped, new Array<Literal>(bits.length).fill(FALSE), condition);
}

const signOf = (word: Word): Literal => word.bit(word.bits.length);

function magnitudeOf(circuit: Circuit, word: Word): Word {
  if (word.low >= 0n) return word;
  const high = larger(-word.low, word.high);
  return new Word(negatedIf(circuit, signOf(word), word.resized(lengthOf(high))), 0n, high);
}

/** Long division of magnitudes, rounding towards zero. Dividing by zero gives zero. */
function division(circuit: Circuit, operator: '/' | '%', a: Word, b: Word, type: IntType): Word {
  const [dividend, divisor] = [magnitudeOf(circuit, a), magnitudeOf(circuit, b)];
  const width = divisor.bits.length;
  const complement = divisor.resized(width + 2).map(not);
  const quotient: Literal[] = [];
  let remainder = new Array<Literal>(width).fill(FALSE);
  for (const bit of dividend.bits.toReversed()) {
    const shifted = [bit, ...remainder, FALSE];
    const difference = sum(circuit, shifted, complement, TRUE);
    const goesIn = not(difference[width + 1]);
    quotient.unshift(goesIn);
    remainder = remainder.map((_, place) => circuit.ite(goesIn, difference[place], shifted[place]));
  }
  const isQuotient = operator === '/';
  const high = isQuotient
    ? dividend.high / larger(divisor.low, 1n)
    : smaller(dividend.high, larger(divisor.high - 1n, 0n));
  const sign = isQuotient ? circuit.xor(signOf(a), signOf(b)) : signOf(a);
  const isDefined = b.low > 0n || b.high < 0n ? TRUE : circuit.any(b.bits);
  const magnitude = new Word(isQuotient ? quotient : remainder, 0n, high);
  return wrapped({ low: sign === FALSE ? 0n : -high, high }, type, (resultWidth) =>
    negatedIf(circuit, sign, magnitude.resized(resultWidth)).map((bit) => circuit.and(bit, isDefined)),
  );
}

function rangeOver(a: Range, b: Range, monotone: (x: bigint, y: bigint) => bigint): Range {
  const corners = [a.low, a.high].flatMap((x) => [monotone(x, b.low), monotone(x, b.high)]);
  return { low: corners.reduce(smaller), high: corners.reduce(larger) };
}

/** A barrel shifter. */
function shift(circuit: Circuit, operator: '<<' | '>>', a: Word, amount: Word, type: IntType): Word {
  const width = bitsOf(type);
  const stages = Math.log2(width);
  const fill = operator === '<<' ? FALSE : signOf(a);
  let bits = a.resized(width);
  for (let stage = 0; stage < stages; stage++) {
    const distance = operator === '<<' ? -(2 ** stage) : 2 ** stage;
    bits = bits.map((bit, place, all) => circuit.ite(amount.bit(stage), all[place + distance] ?? fill, bit));
  }
  const isTooFar = circuit.any(amount.resized(width).slice(stages));
  const farthest = amount.low < 0n ? BigInt(width) : smaller(amount.high, BigInt(width));
  const distances = { low: smaller(larger(amount.low, 0n), farthest), high: farthest };
  const exact = rangeOver(a, distances, (x, by) => (operator === '<<' ? x << by : x >> by));
  return wrapped(exact, type, (resultWidth) =>
    bits.slice(0, resultWidth).map((bit) => circuit.ite(isTooFar, fill, bit)),
  );
}

function bitwiseRange(operator: '&' | '|' | '^', a: Word, b: Word): Range {
  const masks = operator === '&' ? [a, b].filter(({ low }) => low >= 0n) : [];
  if (masks.length > 0) return { low: 0n, high: masks.map(({ high }) => high).reduce(smaller) };
  const hull = hullOf(a, b);
  const span = 1n << BigInt(widthOf(hull));
  return hull.low < 0n ? { low: -span / 2n, high: span / 2n - 1n } : { low: 0n, high: span - 1n };
}

export function wordArithmetic(
  circuit: Circuit,
  operator: ArithmeticOperator,
  a: Word,
  b: Word,
  type: IntType,
): Word {
  switch (operator) {
    case '+':
      return wrapped({ low: a.low + b.low, high: a.high + b.high }, type, (width) =>
        sum(circuit, a.resized(width), b.resized(width), FALSE),
      );
    case '-':
      return wrapped({ low: a.low - b.high, high: a.high - b.low }, type, (width) =>
        sum(circuit, a.resized(width), b.resized(width).map(not), TRUE),
      );
    case '*':
      return wrapped(
        rangeOver(a, b, (x, y) => x * y),
        type,
        (width) => product(circuit, a.resized(width), b.resized(width)),
      );
    case '/':
    case '%':
      return division(circuit, operator, a, b, type);
    case '<<':
    case '>>':
      return shift(circuit, operator, a, b, type);
    case '&':
      return wordIn(bitwiseRange(operator, a, b), (place) => circuit.and(a.bit(place), b.bit(place)));
    case '|':
      return wordIn(bitwiseRange(operator, a, b), (place) => circuit.or(a.bit(place), b.bit(place)));
    case '^':
      return wordIn(bitwiseRange(operator, a, b), (place) => circuit.xor(a.bit(place), b.bit(place)));
    case 'min':
    case 'max': {
      const takesA = wordAtMost(circuit, a, b) ^ Number(operator === 'max');
      const range = rangeOver(a, b, operator === 'min' ? smaller : larger);
      return wordIn(range, (place) => circuit.ite(takesA, a.bit(place), b.bit(place)));
    }
  }
}
