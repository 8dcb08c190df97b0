// Expressions as TypeScript. Types of up to 32 bits are numbers and the rest are bigints. A function
// named after each type wraps results into its range.
import { bitsOf, fits, isSigned, rangeOf, type IntType } from '../../ir/integers.js';
import { isComparison } from '../../ir/operators.js';
import type { Binary, Cast, Expr } from '../../ir/program.js';

export const isWide = (type: IntType): boolean => bitsOf(type) === 64;

export function literal(value: bigint, type: IntType): string {
  if (type === 'bool') return String(value !== 0n);
  return isWide(type) ? `${value}n` : String(value);
}

export interface Helper {
  readonly parameters: readonly string[];
  /** Of its parameters and its result. */
  readonly type: 'number' | 'bigint';
  readonly result: string;
  readonly comment?: string;
}

function wrapper(type: IntType): Helper {
  const [bits, signed, parameters] = [bitsOf(type), isSigned(type), ['x']];
  if (isWide(type))
    return { parameters, type: 'bigint', result: `BigInt.as${signed ? 'Int' : 'Uint'}N(64, x)` };
  if (bits === 32) return { parameters, type: 'number', result: signed ? 'x | 0' : 'x >>> 0' };
  return {
    parameters,
    type: 'number',
    result: signed ? `(x << ${32 - bits}) >> ${32 - bits}` : `x & ${2 ** bits - 1}`,
  };
}

const SHIFT_RULE = 'A shift by a negative amount, or by the width or more, shifts every bit out.';
const HELPERS = {
  amount: { parameters: ['n'], type: 'number', result: 'n < 0 || n > 32 ? 32 : n', comment: SHIFT_RULE },
  amount64: { parameters: ['n'], type: 'bigint', result: 'n < 0n || n > 64n ? 64n : n', comment: SHIFT_RULE },
  min64: { parameters: ['a', 'b'], type: 'bigint', result: 'a < b ? a : b' },
  max64: { parameters: ['a', 'b'], type: 'bigint', result: 'a > b ? a : b' },
} satisfies Record<string, Helper>;

const COMPARISONS: Partial<Record<string, string>> = { '==': '===', '!=': '!==' };

/** Whether its text has an operator outside all brackets. */
function isCompound(expr: Expr): boolean {
  if (expr.kind === 'cast') return isFree(expr) && isCompound(expr.operand);
  if (expr.kind === 'constant') return expr.value < 0n;
  return expr.kind === 'select' || (expr.kind === 'binary' && expr.type === 'bool');
}

/** Whether a cast keeps both the value and its representation. */
function isFree({ type, operand }: Cast): boolean {
  return operand.type !== 'bool' && isWide(type) === isWide(operand.type) && holdsAll(type, operand.type);
}

const holdsAll = (type: IntType, of: IntType): boolean =>
  fits(rangeOf(of).low, type) && fits(rangeOf(of).high, type);

export class ExpressionWriter {
  /** `helpers` collects those that the text calls. */
  constructor(
    private readonly nameOf: (register: string) => string,
    private readonly helpers: Map<string, Helper>,
  ) {}

  write(expr: Expr): string {
    switch (expr.kind) {
      case 'constant':
        return literal(expr.value, expr.type);
      case 'register':
        return this.indexed(this.nameOf(expr.name), expr.index);
      case 'unary': {
        const text = `${expr.operator}${this.operand(expr.operand)}`;
        return expr.type === 'bool' ? text : this.wrap(text, expr.type);
      }
      case 'cast':
        return this.cast(expr);
      case 'select':
        return `${this.operand(expr.condition)} ? ${this.operand(expr.ifTrue)} : ${this.operand(expr.ifFalse)}`;
      case 'binary':
        return expr.type === 'bool' ? this.test(expr) : this.arithmetic(expr);
    }
  }

  operand(expr: Expr): string {
    return isCompound(expr) ? `(${this.write(expr)})` : this.write(expr);
  }

  indexed(name: string, index: Expr | undefined): string {
    if (!index) return name;
    if (index.kind === 'constant') return `${name}[${index.value}]`;
    return isWide(index.type) || index.type === 'bool'
      ? `${name}[Number(${this.write(index)})]`
      : `${name}[${this.write(index)}]`;
  }

  private wrap(text: string, type: IntType): string {
    this.helpers.set(type, wrapper(type));
    return `${type}(${text})`;
  }

  private call(name: keyof typeof HELPERS, ...args: Expr[]): string {
    this.helpers.set(name, HELPERS[name]);
    return `${name}(${args.map((arg) => this.write(arg)).join(', ')})`;
  }

  private cast({ type, operand }: Cast): string {
    const text = this.write(operand);
    if (isWide(operand.type) && !isWide(type))
      return this.wrap(`Number(${this.operand(operand)} & 0xffffffffn)`, type);
    const sameKind = operand.type !== 'bool' && isWide(type) === isWide(operand.type);
    const converted = sameKind ? text : `${isWide(type) ? 'BigInt' : 'Number'}(${text})`;
    return holdsAll(type, operand.type) ? converted : this.wrap(converted, type);
  }

  private test({ operator, left, right }: Binary): string {
    const symbol = COMPARISONS[operator] ?? operator;
    if (!isComparison(operator)) {
      const side = (expr: Expr): string =>
        expr.kind === 'binary' && (expr.operator === operator || isComparison(expr.operator))
          ? this.write(expr)
          : this.operand(expr);
      return `${side(left)} ${symbol} ${side(right)}`;
    }
    // The compiler rejects a comparison whose outcome it can see, as between literals or narrowed booleans.
    const side = (expr: Expr, other: Expr): string => {
      const opaque = expr.type === 'bool' || (isLiteral(expr) && isLiteral(other));
      return opaque ? `${isWide(expr.type) ? 'BigInt' : 'Number'}(${this.write(expr)})` : this.operand(expr);
    };
    return `${side(left, right)} ${symbol} ${side(right, left)}`;
  }

  private arithmetic(expr: Binary): string {
    const { operator, left, right, type } = expr;
    if (operator === '<<' || operator === '>>') return this.shift(expr);
    if (operator === 'min' || operator === 'max') {
      return isWide(type)
        ? this.call(`${operator}64`, left, right)
        : `Math.${operator}(${this.write(left)}, ${this.write(right)})`;
    }
    if (operator === '*' && bitsOf(type) === 32)
      return this.wrap(`Math.imul(${this.write(left)}, ${this.write(right)})`, type);
    return this.wrap(`${this.operand(left)} ${operator} ${this.operand(right)}`, type);
  }

  private shift({ operator, left, right, type }: Binary): string {
    const value = this.operand(left);
    if (right.kind === 'constant' && right.value >= 0n && right.value < bitsOf(type)) {
      const symbol = operator === '>>' && type === 'u32' ? '>>>' : operator;
      return this.wrap(`${value} ${symbol} ${this.write(right)}`, type);
    }
    if (isWide(type)) return this.wrap(`${value} ${operator} ${this.call('amount64', right)}`, type);
    const factor = `2 ** ${this.call('amount', right)}`;
    return operator === '<<' ? this.wrap(`${value} * ${factor}`, type) : `Math.floor(${value} / ${factor})`;
  }
}

/** Whether the compiler gives its text a literal type. */
function isLiteral(expr: Expr): boolean {
  if (expr.kind === 'select') return isLiteral(expr.ifTrue) && isLiteral(expr.ifFalse);
  return expr.kind === 'constant' || (expr.kind === 'cast' && isFree(expr) && isLiteral(expr.operand));
}
