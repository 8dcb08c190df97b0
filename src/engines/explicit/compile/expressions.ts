// Expressions as JavaScript over codes. In it `rt` is the runtime, `r` its registers and `k` the codes.
import { bitsOf, isSigned, wrap, type IntType } from '../../../ir/integers.js';
import { isComparison } from '../../../ir/operators.js';
import type {
  ArithmeticOperator,
  Binary,
  Cast,
  Expr,
  Register,
  RegisterRef,
  Unary,
} from '../../../ir/program.js';
import { isWide, type Codes } from '../states/codes.js';
import { fixedIndex, type Numbered, type Numbering } from './slots.js';

const COMPARISONS = { '==': '===', '!=': '!==', '<': '<', '<=': '<=', '>': '>', '>=': '>=' } as const;

const quoted = (word: IntType | ArithmeticOperator): string => JSON.stringify(word);
const asNumber = (code: string, type: IntType): string => (type === 'u32' ? `(${code}>>>0)` : code);

function wrapped(number: string, type: IntType): string {
  const spare = 32 - bitsOf(type);
  if (spare <= 0) return `(${number}|0)`;
  return isSigned(type) ? `(${number}<<${spare}>>${spare})` : `(${number}&${-1 >>> spare})`;
}

/** Right in its low 32 bits. */
function narrowArithmetic(operator: ArithmeticOperator, a: string, b: string, type: IntType): string {
  switch (operator) {
    case '*':
      return `Math.imul(${a},${b})`;
    case 'min':
    case 'max':
      return `Math.${operator}(${asNumber(a, type)},${asNumber(b, type)})`;
    case '<<':
      return `k.shiftLeft(${a},${b})`;
    case '>>':
      return isSigned(type) ? `(${a}>>Math.min(${b}>>>0,31))` : `k.shiftRightUnsigned(${a},${b})`;
    case '/':
    case '%':
      return `(${asNumber(a, type)}${operator}${asNumber(b, type)})`;
    case '+':
    case '-':
    case '&':
    case '|':
    case '^':
      return `(${a}${operator}${b})`;
  }
}

export class ExpressionWriter {
  constructor(
    private readonly registers: Numbering<Register>,
    private readonly lazy: ReadonlySet<string>,
    private readonly codes: Codes,
  ) {}

  /** The expression's code. The text needs no brackets as an operand. */
  value(expr: Expr): string {
    switch (expr.kind) {
      case 'constant':
        return this.constant(expr.value, expr.type);
      case 'register':
        return this.lazy.has(expr.name) ? `rt.read(${this.slot(expr)})` : `r[${this.slot(expr)}]`;
      case 'unary':
        return this.unary(expr);
      case 'binary':
        return this.binary(expr);
      case 'cast':
        return this.cast(expr);
      case 'select':
        return `(${this.condition(expr.condition)}?${this.value(expr.ifTrue)}:${this.value(expr.ifFalse)})`;
    }
  }

  /** Truthy just when the expression is true. */
  condition(expr: Expr): string {
    if (expr.kind === 'unary' && expr.operator === '!') return `!${this.condition(expr.operand)}`;
    if (expr.kind !== 'binary') return this.value(expr);
    const { operator, left, right } = expr;
    if (operator === '&&' || operator === '||')
      return `(${this.condition(left)}${operator}${this.condition(right)})`;
    if (!isComparison(operator)) return this.value(expr);
    const [a, b, sign] = [this.value(left), this.value(right), COMPARISONS[operator]];
    if (operator === '==' || operator === '!=') return `(${a}${sign}${b})`;
    if (isWide(left.type)) return `(k.compareWide(${a},${b},${quoted(left.type)})${sign}0)`;
    return `(${asNumber(a, left.type)}${sign}${asNumber(b, left.type)})`;
  }

  slot({ name, index }: RegisterRef): string {
    return this.element(this.registers.named(name), index);
  }

  element({ first, length }: Numbered<unknown>, index: Expr | undefined): string {
    const fixed = fixedIndex(index, length);
    return index && fixed === undefined
      ? `rt.element(${first},${this.value(index)},${length})`
      : `${first + (fixed ?? 0)}`;
  }

  private constant(value: bigint, type: IntType): string {
    const code = this.codes.encode(value, type);
    return code < 0 ? `(${code})` : `${code}`;
  }

  private unary({ operator, operand, type }: Unary): string {
    if (operator === '!') return `(${this.value(operand)}^1)`;
    const minuend = this.constant(operator === '-' ? 0n : wrap(-1n, type), type);
    return this.arithmetic('-', minuend, this.value(operand), type);
  }

  private binary(expr: Binary): string {
    const { operator, left, right, type } = expr;
    if (operator === '&&' || operator === '||' || isComparison(operator))
      return `(${this.condition(expr)}?1:0)`;
    return this.arithmetic(operator, this.value(left), this.value(right), type);
  }

  private arithmetic(operator: ArithmeticOperator, a: string, b: string, type: IntType): string {
    if (isWide(type)) return `k.applyWide(${quoted(operator)},${a},${b},${quoted(type)})`;
    return wrapped(narrowArithmetic(operator, a, b, type), type);
  }

  private cast({ operand, type }: Cast): string {
    const code = this.value(operand);
    if (!isWide(type) && !isWide(operand.type)) return wrapped(code, type);
    return wrapped(`k.castWide(${code},${quoted(operand.type)},${quoted(type)})`, type);
  }
}
