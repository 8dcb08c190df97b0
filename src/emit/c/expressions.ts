// IR expressions in C, with no undefined behaviour: what C's own operator could get wrong goes through
// a small function. Each result has the value of its IR type, in a C type at least as wide.
import { bitsOf, isSigned, rangeOf, type IntType } from '../../ir/integers.js';
import { isComparison } from '../../ir/operators.js';
import type { Binary, Expr, Unary } from '../../ir/program.js';

export const cType = (type: IntType): string =>
  type === 'bool' ? '_Bool' : `${isSigned(type) ? '' : 'u'}int${bitsOf(type)}_t`;

export function cConstant(value: bigint, type: IntType): string {
  const bits = bitsOf(type);
  if (bits >= 32 && value < 0n && value === rangeOf(type).low) return `INT${bits}_MIN`;
  const suffix = bits < 32 ? '' : `${isSigned(type) ? '' : 'u'}${bits === 64 ? 'll' : ''}`;
  return `${value}${suffix}`;
}

const HELPER_NAMES = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'div',
  '%': 'rem',
  '<<': 'shl',
  '>>': 'shr',
  min: 'min',
  max: 'max',
} as const;
type Helped = keyof typeof HELPER_NAMES;

export const isHelperName = (name: string): boolean =>
  new RegExp(`^(${Object.values(HELPER_NAMES).join('|')})_[iu]\\d+$`).test(name);

function helperResult(operator: Helped, type: IntType): string {
  const [bits, signed] = [bitsOf(type), isSigned(type)];
  const unsigned = bits === 64 ? '(uint64_t)' : '(uint32_t)';
  const allOut = `${signed ? 'b < 0 || ' : ''}b >= ${bits}`;
  switch (operator) {
    case '/':
      return signed ? `b == -1 ? 0u - ${unsigned}a : ${unsigned}(a / b)` : 'a / b';
    case '%':
      return signed ? 'b == -1 ? 0 : a % b' : 'a % b';
    case '<<':
      return `${allOut} ? 0u : ${unsigned}a << b`;
    case '>>':
      return `${allOut} ? ${signed ? '-(a < 0)' : '0'} : a >> b`;
    case 'min':
    case 'max':
      return `a ${operator === 'min' ? '<' : '>'} b ? a : b`;
    default:
      return `${unsigned}a ${operator} ${unsigned}b`;
  }
}

/** Whether C's operator gives the IR's result. */
function isNative({ operator, type, right }: Binary): boolean {
  if (isComparison(operator) || ['&&', '||', '&', '|', '^'].includes(operator)) return true;
  if (operator === 'min' || operator === 'max') return false;
  const known = right.kind === 'constant' ? right.value : -1n;
  if (operator === '/' || operator === '%') return known > 0n;
  const wrapsInC = !isSigned(type) && bitsOf(type) >= 32;
  if (operator === '<<' || operator === '>>')
    return known >= 0n && known < bitsOf(type) && (operator === '>>' || wrapsInC);
  return wrapsInC;
}

export interface Variables {
  spell(name: string): string;
  length(name: string): number;
}

export class CExpressions {
  /** `helpers` collects the definitions of the functions that are called, by name. */
  constructor(
    private readonly registers: Variables,
    private readonly helpers: Map<string, string>,
  ) {}

  print(expr: Expr): string {
    switch (expr.kind) {
      case 'constant':
        return cConstant(expr.value, expr.type);
      case 'register':
        return this.reference(expr, this.registers);
      case 'cast':
        return `(${cType(expr.type)})${this.operand(expr.operand)}`;
      case 'select':
        return `${this.operand(expr.condition)} ? ${this.operand(expr.ifTrue)} : ${this.operand(expr.ifFalse)}`;
      case 'unary':
        return this.unary(expr);
      case 'binary':
        if (isNative(expr)) return `${this.operand(expr.left)} ${expr.operator} ${this.operand(expr.right)}`;
        return this.call(expr.operator as Helped, expr.type, this.print(expr.left), this.print(expr.right));
    }
  }

  /** A constant index that is out of bounds is never evaluated, but compilers would warn of it. */
  reference({ name, index }: { name: string; index?: Expr }, among: Variables): string {
    if (!index) return among.spell(name);
    if (index.kind !== 'constant') return `${among.spell(name)}[${this.print(index)}]`;
    return `${among.spell(name)}[${index.value >= 0n && index.value < among.length(name) ? index.value : 0}]`;
  }

  operand(expr: Expr): string {
    const text = this.print(expr);
    const isWhole = expr.kind === 'binary' ? !isNative(expr) : expr.kind !== 'select' && !/^[-!~]/.test(text);
    return isWhole ? text : `(${text})`;
  }

  private unary({ operator, operand, type }: Unary): string {
    if (operator === '-') return this.call('-', type, '0', this.print(operand));
    const narrowing = operator === '~' && bitsOf(type) < 32 ? `(${cType(type)})` : '';
    return `${narrowing}${operator}${this.operand(operand)}`;
  }

  private call(operator: Helped, type: IntType, left: string, right: string): string {
    const [name, t] = [`${HELPER_NAMES[operator]}_${type}`, cType(type)];
    if (!this.helpers.has(name))
      this.helpers.set(
        name,
        `static ${t} ${name}(${t} a, ${t} b) { return (${t})(${helperResult(operator, type)}); }`,
      );
    return `${name}(${left}, ${right})`;
  }
}
