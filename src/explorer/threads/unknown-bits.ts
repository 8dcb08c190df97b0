// Which bits of a result are unknown, given those of its operands. A mask may have too many bits, but never too few.
import { wrap } from '../../ir/integers.js';
import { applyBinary, applyUnary } from '../../ir/operators.js';
import type { Binary, Expr, RegisterRef } from '../../ir/program.js';
import { childrenOf } from '../../ir/walk.js';
import { allBits } from './memory.js';

interface Bits {
  readonly value: bigint;
  readonly unknown: bigint;
}

type Reader = (register: RegisterRef, index: bigint) => Bits;

interface Doubter {
  /** Called where unknown bits decide whether the expression faults, or what it depends on. */
  doubtValue(): void;
}

const mayFault = (expr: Expr): boolean =>
  (expr.kind === 'register' && expr.index !== undefined) ||
  (expr.kind === 'binary' && (expr.operator === '/' || expr.operator === '%')) ||
  childrenOf(expr).some(mayFault);

function ofBinary({ operator, type }: Binary, a: Bits, b: Bits): bigint {
  const either = a.unknown | b.unknown;
  if (!either) return 0n;
  switch (operator) {
    case '&':
    case '&&':
      return either & (a.unknown | a.value) & (b.unknown | b.value);
    case '|':
    case '||':
      return either & (a.unknown | ~a.value) & (b.unknown | ~b.value);
    case '^':
      return either;
    case '+':
    case '-':
    case '*':
      return wrap(either | -either, type);
    case '<<':
    case '>>':
      return b.unknown ? allBits(type) : applyBinary(operator, a.unknown, b.value, type);
    case '==':
    case '!=':
      return (a.value ^ b.value) & ~either ? 0n : 1n;
    default:
      return allBits(type);
  }
}

function bitsIn(expr: Expr, read: Reader, doubter: Doubter): Bits {
  const inner = (child: Expr): Bits => bitsIn(child, read, doubter);
  const decisive = (child: Expr): bigint => {
    const { value, unknown } = inner(child);
    if (unknown) doubter.doubtValue();
    return value;
  };
  switch (expr.kind) {
    case 'constant':
      return { value: expr.value, unknown: 0n };
    case 'register':
      return read(expr, expr.index ? decisive(expr.index) : 0n);
    case 'cast': {
      const { value, unknown } = inner(expr.operand);
      return { value: wrap(value, expr.type), unknown: wrap(unknown, expr.type) };
    }
    case 'unary': {
      const { value, unknown } = inner(expr.operand);
      const spread = expr.operator === '-' ? wrap(unknown | -unknown, expr.type) : unknown;
      return { value: applyUnary(expr.operator, value, expr.type), unknown: spread };
    }
    case 'select':
      return inner(decisive(expr.condition) ? expr.ifTrue : expr.ifFalse);
    case 'binary': {
      const { operator, left, right } = expr;
      const [a, b] = [inner(left), inner(right)];
      const isLazy = operator === '&&' || operator === '||';
      if (isLazy ? a.unknown && mayFault(right) : b.unknown && (operator === '/' || operator === '%'))
        doubter.doubtValue();
      return { value: applyBinary(operator, a.value, b.value, left.type), unknown: ofBinary(expr, a, b) };
    }
  }
}

export const unknownBits = (expr: Expr, read: Reader, doubter: Doubter): bigint =>
  bitsIn(expr, read, doubter).unknown;
