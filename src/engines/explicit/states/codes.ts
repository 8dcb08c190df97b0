// Every value is held as one int32, its code, and equal values of a type have equal codes.
//
// Up to 32 bits the code is the value's bit pattern, extended by its signedness. A small 64-bit value
// is its own code too. Any other is kept in a table, and a code below `LEAST_DIRECT` gives its place.
import { bitsOf, isSigned, wrap, type IntType, type Range } from '../../../ir/integers.js';
import { applyBinary } from '../../../ir/operators.js';
import type { ArithmeticOperator } from '../../../ir/program.js';
import type { Allowance } from './allowance.js';
import { TupleTable } from './table.js';

const LEAST_DIRECT = -(2 ** 30);
const MOST_DIRECT = 2 ** 31 - 1;

export const isWide = (type: IntType): boolean => bitsOf(type) === 64;

/** Whether neighbouring values in the range have neighbouring codes. */
export const hasPlainCodes = ({ low, high }: Range, type: IntType): boolean =>
  !isWide(type) || (low >= LEAST_DIRECT && high <= MOST_DIRECT);

/** Exact whenever the result is small enough to be its own code. */
function applyToSmall(operator: ArithmeticOperator, a: number, b: number): number {
  switch (operator) {
    case '+':
      return a + b;
    case '-':
      return a - b;
    case '*':
      return a * b;
    case '/':
      return Math.trunc(a / b);
    case '%':
      return a % b;
    case '&':
      return a & b;
    case '|':
      return a | b;
    case '^':
      return a ^ b;
    case '<<':
      return b >>> 0 < 31 ? a * (1 << b) : NaN;
    case '>>':
      return a >> Math.min(b >>> 0, 31);
    case 'min':
      return Math.min(a, b);
    case 'max':
      return Math.max(a, b);
  }
}

export class Codes {
  private readonly large: TupleTable;
  private readonly halves = new Int32Array(2);

  constructor(allowance: Allowance) {
    this.large = new TupleTable(2, allowance);
  }

  encode(value: bigint, type: IntType): number {
    const rounded = Number(value);
    if (!isWide(type) || (rounded >= LEAST_DIRECT && rounded <= MOST_DIRECT)) return rounded | 0;
    this.halves[0] = Number(BigInt.asIntN(32, value));
    this.halves[1] = Number(value >> 32n);
    return LEAST_DIRECT - 1 - this.large.add(this.halves, 0);
  }

  decode(code: number, type: IntType): bigint {
    if (!isWide(type) || code >= LEAST_DIRECT) return wrap(BigInt(code), type);
    const halves = this.large.read(LEAST_DIRECT - 1 - code, this.halves);
    return wrap((BigInt(halves[1]) << 32n) | BigInt(halves[0] >>> 0), type);
  }

  // Generated code calls the rest.

  applyWide(operator: ArithmeticOperator, a: number, b: number, type: IntType): number {
    if (a >= LEAST_DIRECT && b >= LEAST_DIRECT) {
      const result = applyToSmall(operator, a, b);
      if (result >= (type === 'i64' ? LEAST_DIRECT : 0) && result <= MOST_DIRECT) return result | 0;
    }
    return this.encode(applyBinary(operator, this.decode(a, type), this.decode(b, type), type), type);
  }

  /** Has the sign of a - b. */
  compareWide(a: number, b: number, type: IntType): number {
    if (a >= LEAST_DIRECT && b >= LEAST_DIRECT) return a - b;
    return Number(this.decode(a, type) - this.decode(b, type));
  }

  /** To or from 64 bits. A result of under 32 bits has yet to be wrapped. */
  castWide(code: number, from: IntType, to: IntType): number {
    if (code >= 0 || (code >= LEAST_DIRECT && to !== 'u64' && isSigned(from))) return code;
    return this.encode(wrap(this.decode(code, from), to), to);
  }

  shiftLeft(code: number, amount: number): number {
    return amount >>> 0 > 31 ? 0 : code << amount;
  }

  shiftRightUnsigned(code: number, amount: number): number {
    return amount >>> 0 > 31 ? 0 : code >>> amount;
  }
}
