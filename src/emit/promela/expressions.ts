// IR expressions in Promela, whose only arithmetic is that of a 32-bit `int`.
//
// Every value is kept as its low 32 bits. That is exact for narrower types, and for +, -, *, << and the
// bitwise operators on any type. An operator that needs the whole of a 64-bit value is refused unless
// the value analysis shows that those bits determine it, or it compares sums of such values.
import { binaryValues, castValues, join, unaryValues, type Values } from '../../ir/analyses/value-sets.js';
import type { ValueAnalysis } from '../../ir/analyses/values.js';
import { NOWHERE } from '../../ir/builder.js';
import { InputError } from '../../ir/diagnostic.js';
import {
  bitsOf,
  fits,
  isSigned,
  larger,
  smaller,
  wrap,
  type IntType,
  type Range,
} from '../../ir/integers.js';
import { applyExactly, isComparison } from '../../ir/operators.js';
import type { Binary, BinaryOperator, Expr, Position } from '../../ir/program.js';
import { printExpr } from '../../ir/text/print.js';

const SIGN = '(-2147483647 - 1)';

export function literal(value: bigint): string {
  const low = wrap(value, 'i32');
  return low === -(2n ** 31n) ? SIGN : low < 0n ? `(${low})` : `${low}`;
}

const within = ({ low, high }: Range, type: IntType): boolean => fits(low, type) && fits(high, type);

/** The narrowest Promela type for these values. */
export function storageOf(values: Range): string {
  return within(values, 'bool')
    ? 'bit'
    : within(values, 'u8')
      ? 'byte'
      : within(values, 'i16')
        ? 'short'
        : 'int';
}

/** The 32-bit type in which low bits are the whole value, if there is one. */
export const viewOf = (...values: readonly Range[]): 'i32' | 'u32' | undefined =>
  (['i32', 'u32'] as const).find((type) => values.every((each) => within(each, type)));

export const tooWide = (what: string, position: Position): InputError =>
  new InputError(
    `Promela has only 32-bit integers, and ${what} may need more`,
    position.line ? position : undefined,
  );

/** Over unbounded integers, for `+`, `-` and `*`. */
function exactRange(operator: BinaryOperator, a: Range, b: Range): Range {
  const ends = [a.low, a.high].flatMap((x) => [b.low, b.high].map((y) => applyExactly(operator, x, y)));
  return { low: ends.reduce(smaller), high: ends.reduce(larger) };
}

const unsignedOrder = (a: string, operator: string, b: string): string =>
  `((${a} ^ ${SIGN}) ${operator} (${b} ^ ${SIGN}))`;
const halved = (a: string): string => `((${a} >> 1) & 2147483647)`;

/** Halves the dividend to make it positive, then corrects by one: Warren, "Hacker's Delight", 9-3. */
function unsignedQuotient(a: string, b: string): string {
  const estimate = `((${halved(a)} / ${b}) << 1)`;
  const corrected = `${estimate} + ${unsignedOrder(`(${a} - ${estimate} * ${b})`, '>=', b)}`;
  return `(${b} < 0 -> ${unsignedOrder(a, '>=', b)} : ${corrected})`;
}

function narrowed(text: string, type: IntType): string {
  const bits = bitsOf(type);
  if (bits >= 32) return text;
  const [masked, sign] = [`(${text} & ${2 ** bits - 1})`, 2 ** (bits - 1)];
  return isSigned(type) ? `((${masked} ^ ${sign}) - ${sign})` : masked;
}

/** Drops the brackets round a whole expression, unless it is a conditional one, which needs them. */
function bare(text: string): string {
  let depth = 0;
  for (let i = 0; i < text.length - 1; i++) {
    depth += text[i] === '(' ? 1 : text[i] === ')' ? -1 : 0;
    if (depth === 0 || (depth === 1 && text[i] === ':')) return text;
  }
  return text.startsWith('(') ? text.slice(1, -1) : text;
}

export class PromelaExpressions {
  /** Where a refusal points. */
  position = NOWHERE;
  private readonly known = new Map<Expr, Values>();

  constructor(
    private readonly analysis: ValueAnalysis,
    private readonly body: number,
    private readonly spell: (register: string) => string,
  ) {}

  print(expr: Expr): string {
    return bare(this.operand(expr));
  }

  subscript(index: Expr | undefined): string {
    return index ? `[${this.print(index)}]` : '';
  }

  /** The analysis knows nothing of an expression that is never evaluated, but its registers still bound it. */
  values(expr: Expr): Values {
    let values = this.known.get(expr);
    if (values) return values;
    const [seen, derived] = [this.analysis.expr(expr), this.derive(expr)];
    values = seen.high - seen.low < derived.high - derived.low ? seen : derived;
    this.known.set(expr, values);
    return values;
  }

  private derive(expr: Expr): Values {
    switch (expr.kind) {
      case 'constant':
        return this.analysis.expr(expr);
      case 'register':
        return this.analysis.register(this.body, expr.name);
      case 'unary':
        return unaryValues(expr.operator, this.values(expr.operand), expr.type);
      case 'cast':
        return castValues(this.values(expr.operand), expr.type);
      case 'select':
        return join(this.values(expr.ifTrue), this.values(expr.ifFalse));
      case 'binary':
        return binaryValues(expr.operator, this.values(expr.left), this.values(expr.right), expr.left.type);
    }
  }

  /**
   * The range of a value read as an i64, if its upper bits only repeat the sign of the low 32. A u64
   * that has dipped below zero is such a value, and these are ordered as their low bits are.
   */
  private asSigned(expr: Expr): Range | undefined {
    const values = this.values(expr);
    if (within(values, 'i32')) return values;
    if (expr.type !== 'u64') return undefined;
    let range: Range | undefined = castValues(values, 'i64');
    if (within(range, 'i32')) return range;
    if (expr.kind === 'cast') return this.asSigned(expr.operand);
    if (expr.kind !== 'binary' || !['+', '-', '*'].includes(expr.operator)) return undefined;
    const [left, right] = [this.asSigned(expr.left), this.asSigned(expr.right)];
    range = left && right && exactRange(expr.operator, left, right);
    return range && within(range, 'i32') ? range : undefined;
  }

  /** In brackets, unless it is one word. */
  private operand(expr: Expr): string {
    switch (expr.kind) {
      case 'constant':
        return expr.type === 'bool' ? `${expr.value === 1n}` : literal(expr.value);
      case 'register':
        return this.spell(expr.name) + this.subscript(expr.index);
      case 'unary': {
        const text = `(${expr.operator}${this.operand(expr.operand)})`;
        return expr.operator === '!' ? text : narrowed(text, expr.type);
      }
      case 'cast': {
        const text = this.operand(expr.operand);
        return within(this.values(expr.operand), expr.type) ? text : narrowed(text, expr.type);
      }
      case 'select':
        return `(${this.print(expr.condition)} -> ${this.print(expr.ifTrue)} : ${this.print(expr.ifFalse)})`;
      case 'binary': {
        const text = this.binary(expr, this.operand(expr.left), this.operand(expr.right));
        if (text) return text;
        const { low, high } = this.values(expr);
        if (low === high) return literal(low);
        throw tooWide(`the ${expr.left.type} operands of "${printExpr(expr).slice(0, 80)}"`, this.position);
      }
    }
  }

  /** Missing if the low bits of the operands are not enough. */
  private binary(expr: Binary, a: string, b: string): string | undefined {
    const { operator, type } = expr;
    const [left, right] = [this.values(expr.left), this.values(expr.right)];
    const plain = `(${a} ${operator} ${b})`;
    if (isComparison(operator) || operator === 'min' || operator === 'max') {
      const view =
        viewOf(left, right) ?? (this.asSigned(expr.left) && this.asSigned(expr.right) ? 'u32' : undefined);
      if (!view) return isComparison(operator) ? this.wideComparison(expr, a, b) : undefined;
      const order = operator === 'min' ? '<' : operator === 'max' ? '>' : operator;
      const holds =
        view === 'i32' || order === '==' || order === '!='
          ? `(${a} ${order} ${b})`
          : unsignedOrder(a, order, b);
      return isComparison(operator) ? holds : `(${bare(holds)} -> ${a} : ${b})`;
    }
    switch (operator) {
      case '+':
      case '-':
      case '*':
        return within(exactRange(operator, left, right), type) ? plain : narrowed(plain, type);
      case '/':
      case '%':
        return this.division(expr, a, b);
      case '<<':
      case '>>':
        return this.shift(expr, a, b);
      default:
        return plain;
    }
  }

  /** The upper 32 bits of a 64-bit value, where it is a sum of values that fit 32. */
  private upperHalf(expr: Expr): string | undefined {
    if (expr.kind === 'constant') return literal(expr.value >> 32n);
    const values = this.values(expr);
    if (within(values, 'u32')) return '0';
    if (within(values, 'i32')) return `(${this.operand(expr)} >> 31)`;
    if (expr.kind === 'cast') return this.upperHalf(expr.operand);
    if (expr.kind !== 'binary' || (expr.operator !== '+' && expr.operator !== '-')) return undefined;
    const [left, right] = [this.upperHalf(expr.left), this.upperHalf(expr.right)];
    if (!left || !right) return undefined;
    const [a, b] = [this.operand(expr.left), this.operand(expr.right)];
    const carry = expr.operator === '+' ? unsignedOrder(`(~${a})`, '<', b) : unsignedOrder(a, '<', b);
    return `(${left} ${expr.operator} ${right} ${expr.operator} ${carry})`;
  }

  private wideComparison({ operator, left, right }: Binary, a: string, b: string): string | undefined {
    const [upperA, upperB] = [this.upperHalf(left), this.upperHalf(right)];
    if (!upperA || !upperB) return undefined;
    if (operator === '==') return `(${a} == ${b} && ${upperA} == ${upperB})`;
    if (operator === '!=') return `(${a} != ${b} || ${upperA} != ${upperB})`;
    const byUpper = isSigned(left.type)
      ? `(${upperA} ${operator} ${upperB})`
      : unsignedOrder(upperA, operator, upperB);
    return `(${upperA} == ${upperB} -> ${unsignedOrder(a, operator, b)} : ${byUpper})`;
  }

  private division({ operator, type, left, right }: Binary, a: string, b: string): string | undefined {
    const divisor = this.values(right);
    const view = viewOf(this.values(left), divisor);
    // It is never evaluated, but SPIN and the C compiler would object to it.
    if (b === '0') return b;
    if (view === 'u32')
      return operator === '/' ? unsignedQuotient(a, b) : `(${a} - ${unsignedQuotient(a, b)} * ${b})`;
    if (!view) return undefined;
    const plain = `(${a} ${operator} ${b})`;
    // The lowest value divided by -1 wraps round, and in C it traps.
    if (divisor.low >= 0n || divisor.high < -1n) return plain;
    return `(${b} == (-1) -> ${operator === '/' ? narrowed(`(-${a})`, type) : 0} : ${plain})`;
  }

  private shift({ operator, type, left, right }: Binary, a: string, b: string): string | undefined {
    const amount = this.values(right);
    const isShort = amount.low >= 0n && amount.high < 32n;
    const shiftsSignIn = isShort && bitsOf(type) === 64 && this.asSigned(left);
    const view = operator === '<<' || shiftsSignIn ? 'i32' : viewOf(this.values(left));
    if (!view || !viewOf(amount)) return undefined;
    const logical =
      right.kind === 'constant' && right.value > 0n ? '' : `(${b} == 0 -> ${a} : ${halved(a)} >> (${b} - 1))`;
    const plain = `(${a} ${operator} ${b})`;
    const shifted =
      operator === '<<'
        ? narrowed(plain, type)
        : view === 'i32'
          ? plain
          : logical || `(${halved(a)} >> ${amount.low - 1n})`;
    const allOut = operator === '>>' && view === 'i32' ? `(${a} >> 31)` : '0';
    if (isShort) return shifted;
    return right.kind === 'constant' ? allOut : `(${b} < 0 || ${b} > 31 -> ${allOut} : ${shifted})`;
  }
}
