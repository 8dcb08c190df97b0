// Long chains of one operator, such as a sum of thousands of terms, regrouped so that they do not nest deeply.
import { chain, unary } from '../expressions.js';
import type { BinaryOperator, Expr } from '../program.js';

/** A chain up to this long keeps the shape that it was written in. */
const MOST_UNBALANCED_LINKS = 32;

/** Arithmetic wraps, so all of these regroup exactly. */
const ASSOCIATIVE: ReadonlySet<BinaryOperator> = new Set(['+', '*', '&', '|', '^', '&&', '||'] as const);

export const asSum = (operator: BinaryOperator): BinaryOperator => (operator === '-' ? '+' : operator);

/** Regroups the chain that `expr` ends. Operands keep their order, so faults and dependencies are the same. */
export function balance(expr: Expr): Expr {
  if (expr.kind !== 'binary' || !ASSOCIATIVE.has(asSum(expr.operator))) return expr;
  const operator = asSum(expr.operator);
  const operands: Expr[] = [];
  let first: Expr = expr;
  for (; first.kind === 'binary' && asSum(first.operator) === operator; first = first.left)
    operands.push(first.operator === '-' ? unary('-', first.right) : first.right);
  return operands.length > MOST_UNBALANCED_LINKS ? chain(operator, [first, ...operands.reverse()]) : expr;
}
