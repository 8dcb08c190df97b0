// Every operation on symbolic integers. Each keeps to the order encoding while domains stay small,
// and goes over to bit-vectors when they do not.
import {
  bitsOf,
  isSigned,
  larger,
  rangeOf,
  smaller,
  wrap,
  type IntType,
  type Range,
} from '../../../ir/integers.js';
import { applyBinary } from '../../../ir/operators.js';
import type { ArithmeticOperator, ComparisonOperator } from '../../../ir/program.js';
import type { Circuit } from '../../../sat/circuit.js';
import { FALSE, not, TRUE, type Literal } from '../../../sat/literal.js';
import {
  anyOrdered,
  ascendingLookup,
  between,
  byThreshold,
  clamped,
  orderedAtMost,
  orderedExtreme,
  relabelled,
  unionOf,
} from './ordered.js';
import { constantOf, flagOf, intOf, Ordered, valueIn, Word, ZERO, type Int, type Value } from './value.js';
import {
  bitOf,
  castWord,
  constantWord,
  hullOf,
  wordArithmetic,
  wordAtMost,
  wordIn,
  wordsEqual,
} from './words.js';

/** The most members that a choice or a merge may have and still be order-encoded. */
const LARGEST_DOMAIN = 160;
/** The most pairs of operands for which an operator is tabulated. */
const LARGEST_TABLE = 1024;

const isOrdered = (value: Value): value is Ordered => value instanceof Ordered;

const successorOf = (value: Int): Int =>
  typeof value === 'number' && value < Number.MAX_SAFE_INTEGER ? value + 1 : intOf(BigInt(value) + 1n);

function membersOf(ranges: readonly Range[]): Int[] {
  const members: Int[] = [];
  for (const { low, high } of ranges) {
    const last = intOf(high);
    for (let each = intOf(low); each <= last; each = successorOf(each)) members.push(each);
  }
  return members;
}

/** `applyBinary`, without bigints where the operands are small and nothing wraps. */
function applyToInts(operator: ArithmeticOperator, a: Int, b: Int, type: IntType): Int {
  if (typeof a === 'number' && typeof b === 'number' && (operator === '+' || operator === '-')) {
    const result = operator === '+' ? a + b : a - b;
    if (result >= 0 && result < 2 ** Math.min(bitsOf(type) - Number(isSigned(type)), 53)) return result;
  }
  return intOf(applyBinary(operator, BigInt(a), BigInt(b), type));
}

export class Algebra {
  private readonly constants = new Map<Int, Ordered>([[0, ZERO]]);
  private readonly words = new Map<Ordered, Word>();

  /** `require` is given conditions on new inputs, which every model must meet. */
  constructor(
    private readonly circuit: Circuit,
    private readonly require: (condition: Literal) => void,
  ) {}

  /** Equal constants are the same object. */
  constant(value: Int): Ordered {
    let known = this.constants.get(value);
    if (!known) this.constants.set(value, (known = constantOf(value)));
    return known;
  }

  anyIn(ranges: readonly Range[]): Value {
    const { circuit } = this;
    const count = ranges.reduce((total, { low, high }) => total + Number(high - low) + 1, 0);
    if (count <= LARGEST_DOMAIN) return this.settled(anyOrdered(circuit, membersOf(ranges)));
    const word = wordIn(ranges.reduce(hullOf), () => circuit.input());
    const span = 1n << BigInt(word.bits.length);
    const least = word.low < 0n ? -span / 2n : 0n;
    const unchecked = new Word(word.bits, least, least + span - 1n);
    const within = ({ low, high }: Range): Literal =>
      circuit.and(
        wordAtMost(circuit, constantWord(low), unchecked),
        wordAtMost(circuit, unchecked, constantWord(high)),
      );
    this.require(circuit.any(ranges.map(within)));
    return word;
  }

  truthOf(flag: Value): Literal {
    return flag instanceof Ordered ? flag.atLeast(1) : flag.bit(0);
  }

  compare(operator: ComparisonOperator, a: Value, b: Value): Literal {
    switch (operator) {
      case '==':
        return this.equal(a, b);
      case '!=':
        return not(this.equal(a, b));
      case '<=':
        return this.atMost(a, b);
      case '>=':
        return this.atMost(b, a);
      case '<':
        return not(this.atMost(b, a));
      case '>':
        return not(this.atMost(a, b));
    }
  }

  arithmetic(operator: ArithmeticOperator, a: Value, b: Value, type: IntType): Value {
    if (operator === 'min' || operator === 'max') {
      if (a === b || a.high <= b.low) return operator === 'min' ? a : b;
      if (b.high <= a.low) return operator === 'min' ? b : a;
      if (isOrdered(a) && isOrdered(b)) return this.settled(orderedExtreme(this.circuit, operator, a, b));
    } else if (isOrdered(a) && isOrdered(b)) {
      if (a === b) return this.map(a, (x) => applyToInts(operator, x, x, type));
      if (b.isConstant) return this.map(a, (x) => applyToInts(operator, x, b.low, type));
      if (a.isConstant) return this.map(b, (y) => applyToInts(operator, a.low, y, type));
      if (a.domain.length * b.domain.length <= LARGEST_TABLE) return this.tabulate(operator, a, b, type);
    }
    return this.settled(wordArithmetic(this.circuit, operator, this.wordOf(a), this.wordOf(b), type));
  }

  cast(value: Value, type: IntType): Value {
    const { low, high } = rangeOf(type);
    if (low <= value.low && value.high <= high) return value;
    if (value instanceof Word) return this.settled(castWord(value, type));
    return this.map(value, (member) => intOf(wrap(BigInt(member), type)));
  }

  ite(condition: Literal, ifTrue: Value, ifFalse: Value): Value {
    if (condition === TRUE || ifTrue === ifFalse) return ifTrue;
    if (condition === FALSE) return ifFalse;
    return this.combine([ifTrue, ifFalse], (pair) => this.circuit.ite(condition, pair[0], pair[1]));
  }

  /** The arm whose selector holds. Whatever the inputs, exactly one must. */
  cases(selectors: readonly Literal[], arms: readonly Value[]): Value {
    if (arms.length === 1) return arms[0];
    if (arms.length === 2) return this.ite(not(selectors[1]), arms[0], arms[1]);
    return this.combine(arms, (literals) => this.circuit.cases(selectors, literals));
  }

  /** `index`, order-encoded. Where it is not from 0 to `length - 1`, the nearest that is. */
  position(index: Value, length: number): Ordered {
    const last = length - 1;
    if (index instanceof Word) {
      const clamp = (bound: bigint): bigint => larger(0n, smaller(bound, BigInt(last)));
      const domain = membersOf([{ low: clamp(index.low), high: clamp(index.high) }]);
      return byThreshold(domain, (bound) => wordAtMost(this.circuit, constantWord(BigInt(bound)), index));
    }
    return clamped(index, 0, last);
  }

  /** `arms[i]` where `index` is its ith member. `ascends` says that in no model is one above the next. */
  lookup(index: Ordered, arms: readonly Value[], ascends = false): Value {
    if (arms.every(isOrdered)) {
      const images =
        arms.every((arm) => arm.isConstant) &&
        relabelled(
          index,
          arms.map((arm) => arm.low),
        );
      if (images) return this.settled(images);
      const domain = ascends && unionOf(arms, LARGEST_DOMAIN);
      if (domain) return this.settled(ascendingLookup(this.circuit, index, arms, domain));
    }
    const selectors: Literal[] = [];
    const distinct: Value[] = [];
    for (let first = 0, last = 0; last < arms.length; last++) {
      if (last + 1 < arms.length && arms[last] === arms[last + 1]) continue;
      selectors.push(between(this.circuit, index, first, last));
      distinct.push(arms[last]);
      first = last + 1;
    }
    return this.cases(selectors, distinct);
  }

  private atMost(a: Value, b: Value): Literal {
    if (a === b) return TRUE;
    if (isOrdered(a) && isOrdered(b)) return orderedAtMost(this.circuit, a, b);
    return wordAtMost(this.circuit, this.wordOf(a), this.wordOf(b));
  }

  private equal(a: Value, b: Value): Literal {
    if (isOrdered(a) && isOrdered(b)) return this.circuit.and(this.atMost(a, b), this.atMost(b, a));
    return wordsEqual(this.circuit, this.wordOf(a), this.wordOf(b));
  }

  private map(value: Ordered, image: (member: Int) => Int): Value {
    if (value.isConstant) return this.constant(image(value.low));
    const images = value.domain.map(image);
    if (images.every((each, i) => each === value.domain[i])) return value;
    const monotone = relabelled(value, images);
    if (monotone) return this.settled(monotone);
    return this.lookup(
      value,
      images.map((each) => this.constant(each)),
    );
  }

  private tabulate(operator: ArithmeticOperator, a: Ordered, b: Ordered, type: IntType): Value {
    const rows = a.domain.map((x) => this.map(b, (y) => applyToInts(operator, x, y, type)));
    const ascends = a.domain.every(
      (x, i) =>
        i === 0 ||
        b.domain.every(
          (y) => applyToInts(operator, a.domain[i - 1], y, type) <= applyToInts(operator, x, y, type),
        ),
    );
    return this.lookup(a, rows, ascends);
  }

  /** One of the arms, given how to pick one of their corresponding literals. */
  private combine(arms: readonly Value[], pick: (literals: Literal[]) => Literal): Value {
    if (arms.every(isOrdered)) {
      const domain = unionOf(arms, LARGEST_DOMAIN);
      if (domain)
        return this.settled(byThreshold(domain, (bound) => pick(arms.map((arm) => arm.atLeast(bound)))));
    }
    const words = arms.map((arm) => this.wordOf(arm));
    return wordIn(words.reduce<Range>(hullOf, words[0]), (place) =>
      pick(words.map((word) => word.bit(place))),
    );
  }

  private wordOf(value: Value): Word {
    if (value instanceof Word) return value;
    let word = this.words.get(value);
    if (word) return word;
    const members = value.domain.map(BigInt);
    word = wordIn({ low: BigInt(value.low), high: BigInt(value.high) }, (place) => {
      const flags = members.map((member) => flagOf(bitOf(member, place)));
      return this.truthOf(this.lookup(value, flags));
    });
    this.words.set(value, word);
    return word;
  }

  /** The one object for a value that has turned out to be constant. */
  private settled(value: Value): Value {
    if (value instanceof Ordered) return value.isConstant ? this.constant(value.low) : value;
    if (value.bits.some((bit) => bit > TRUE)) return value;
    return this.constant(intOf(valueIn((bit) => bit === TRUE, value)));
  }
}
