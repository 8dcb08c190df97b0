// What each operator computes. Division by zero is a failure that `explicitFaults` asserts against
// beforehand, so the operators themselves are total: it gives 0 here.
import { bitsOf, larger, smaller, wrap, type IntType } from './integers.js';
import type { BinaryOperator, ComparisonOperator, Expr, RegisterRef, UnaryOperator } from './program.js';

const truth = (condition: boolean): bigint => (condition ? 1n : 0n);

export const NEGATED: Readonly<Record<ComparisonOperator, ComparisonOperator>> = {
  '==': '!=',
  '!=': '==',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
};

export const isComparison = (operator: BinaryOperator): operator is ComparisonOperator => operator in NEGATED;

export function applyUnary(operator: UnaryOperator, value: bigint, type: IntType): bigint {
  return wrap(operator === '-' ? -value : ~value, type);
}

function shiftAmount(amount: bigint, type: IntType): bigint {
  const width = BigInt(bitsOf(type));
  return amount < 0n || amount > width ? width : amount;
}

/** `type` is that of the operands. */
export function applyBinary(operator: BinaryOperator, a: bigint, b: bigint, type: IntType): bigint {
  const isShift = operator === '<<' || operator === '>>';
  return wrap(applyExactly(operator, a, isShift ? shiftAmount(b, type) : b), type);
}

/** The result over unbounded integers. */
export function applyExactly(operator: BinaryOperator, a: bigint, b: bigint): bigint {
  switch (operator) {
    case '+':
      return a + b;
    case '-':
      return a - b;
    case '*':
      return a * b;
    case '/':
      return b === 0n ? 0n : a / b;
    case '%':
      return b === 0n ? 0n : a % b;
    case '&':
    case '&&':
      return a & b;
    case '|':
    case '||':
      return a | b;
    case '^':
      return a ^ b;
    case '<<':
      return a << b;
    case '>>':
      return a >> b;
    case 'min':
      return smaller(a, b);
    case 'max':
      return larger(a, b);
    case '==':
      return truth(a === b);
    case '!=':
      return truth(a !== b);
    case '<':
      return truth(a < b);
    case '<=':
      return truth(a <= b);
    case '>':
      return truth(a > b);
    case '>=':
      return truth(a >= b);
  }
}

/** `read` is given the value of the reference's index, or 0 if it has none. */
export function evaluate(expr: Expr, read: (register: RegisterRef, index: bigint) => bigint): bigint {
  switch (expr.kind) {
    case 'constant':
      return expr.value;
    case 'register':
      return read(expr, expr.index ? evaluate(expr.index, read) : 0n);
    case 'unary':
      return applyUnary(expr.operator, evaluate(expr.operand, read), expr.type);
    case 'binary':
      return applyBinary(
        expr.operator,
        evaluate(expr.left, read),
        evaluate(expr.right, read),
        expr.left.type,
      );
    case 'cast':
      return wrap(evaluate(expr.operand, read), expr.type);
    case 'select':
      return evaluate(evaluate(expr.condition, read) ? expr.ifTrue : expr.ifFalse, read);
  }
}
