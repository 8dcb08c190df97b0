// A symbolic integer: a mathematical one, of no type, as a function of the circuit's inputs.
import { FALSE, TRUE, type Literal } from '../../../sat/literal.js';

/** A number if that is exact and a bigint only if not, so that `===` and `<` work on any two. */
export type Int = number | bigint;

export function intOf(value: bigint): Int {
  const near = Number(value);
  return Number.isSafeInteger(near) ? near : value;
}

/** One of a few known integers, in the order encoding. A constant is the case of one. */
export class Ordered {
  constructor(
    /** Ascending. */
    readonly domain: readonly Int[],
    /**
     * Whether it is at least each member of the domain: first TRUE, then literals that each imply
     * the one before, and after them all FALSE.
     */
    readonly thresholds: readonly Literal[],
  ) {}

  get low(): Int {
    return this.domain[0];
  }

  get high(): Int {
    return this.domain[this.domain.length - 1];
  }

  get isConstant(): boolean {
    return this.domain.length === 1;
  }

  /** The place of the first member that is at least `bound`. */
  rank(bound: Int): number {
    const { domain } = this;
    let low = 0;
    for (let high = domain.length; low < high;) {
      const middle = (low + high) >> 1;
      if (domain[middle] < bound) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  atLeast(bound: Int): Literal {
    return this.thresholds[this.rank(bound)];
  }
}

/** A bit-vector with no more bits than its interval needs: two's complement if `low` is negative. */
export class Word {
  constructor(
    /** The least significant comes first. */
    readonly bits: readonly Literal[],
    readonly low: bigint,
    readonly high: bigint,
  ) {}

  bit(place: number): Literal {
    if (place < this.bits.length) return this.bits[place];
    return this.low < 0n ? this.bits[this.bits.length - 1] : FALSE;
  }

  /** The low bits, sign-extended if need be. */
  resized(width: number): Literal[] {
    const bits: Literal[] = [];
    for (let place = 0; place < width; place++) bits.push(this.bit(place));
    return bits;
  }
}

export type Value = Ordered | Word;
export type Model = (literal: Literal) => boolean;

const CONSTANT_THRESHOLDS = [TRUE, FALSE];

export const constantOf = (value: Int): Ordered => new Ordered([value], CONSTANT_THRESHOLDS);

/** Leaves out the members that the thresholds plainly exclude. */
export function orderedOf(domain: readonly Int[], thresholds: readonly Literal[]): Ordered {
  const isPossible = (_: unknown, i: number): boolean => thresholds[i] !== thresholds[i + 1];
  if (domain.every(isPossible)) return new Ordered(domain, thresholds);
  return new Ordered(domain.filter(isPossible), thresholds.filter(isPossible));
}

const BOOLEANS = [0, 1];
export const ZERO = constantOf(0);
const ONE = constantOf(1);

export function flagOf(literal: Literal): Ordered {
  if (literal <= TRUE) return literal === TRUE ? ONE : ZERO;
  return new Ordered(BOOLEANS, [TRUE, literal, FALSE]);
}

export const literalsOf = (value: Value): readonly Literal[] =>
  value instanceof Ordered ? value.thresholds : value.bits;

export function valueIn(model: Model, value: Value): bigint {
  if (value instanceof Ordered) return BigInt(value.domain[value.thresholds.findLastIndex(model)]);
  const unsigned = value.bits.reduceRight((sum, bit) => 2n * sum + (model(bit) ? 1n : 0n), 0n);
  return value.low < 0n ? BigInt.asIntN(value.bits.length, unsigned) : unsigned;
}

/** Literals that all hold exactly when the value is what it is in `model`. */
export function pinnedBy(model: Model, value: Value): Literal[] {
  const literals = literalsOf(value);
  const place = value instanceof Ordered ? literals.findLastIndex(model) : -1;
  return (place < 0 ? literals : literals.slice(place, place + 2)).map((each) => each ^ Number(!model(each)));
}
