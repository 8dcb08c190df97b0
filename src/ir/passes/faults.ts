// Asserts, before each statement, that its indices are in bounds and its divisors are not zero.
import { expandStatements, type BodyBuilder } from '../builder.js';
import { allOf, binary, FALSE, isConstant, not, TRUE } from '../expressions.js';
import { isSigned, rangeOf } from '../integers.js';
import type { Body, Expr, Program, Statement } from '../program.js';
import { childrenOf, isAccess, operandsOf, targetsOf } from '../walk.js';

export const DIVISION_BY_ZERO = 'division by zero';
export const outOfBounds = (array: string): string => `index out of bounds of ${array}`;

type Lengths = ReadonlyMap<string, number | undefined>;

const lengthsOf = (declared: readonly { name: string; length?: number }[]): Lengths =>
  new Map(declared.map(({ name, length }) => [name, length]));

export function inBounds(index: Expr, length: number): Expr {
  if (index.kind === 'constant') return index.value >= 0n && index.value < length ? TRUE : FALSE;
  const below = index.type === 'bool' ? not(index) : binary('<', index, length);
  return allOf([
    ...(isSigned(index.type) ? [binary('>=', index, 0)] : []),
    ...(rangeOf(index.type).high >= length ? [below] : []),
  ]);
}

class Checks {
  constructor(
    private readonly code: BodyBuilder,
    private readonly registers: Lengths,
    private readonly shared: Lengths,
  ) {}

  statement(statement: Statement): void {
    for (const operand of operandsOf(statement)) this.expr(operand, undefined);
    for (const target of targetsOf(statement)) this.index(target, this.registers, undefined);
    if (isAccess(statement) && statement.place.kind === 'variable')
      this.index(statement.place, this.shared, undefined);
  }

  /** `skipped` says when short-circuiting leaves `expr` unevaluated. */
  private expr(expr: Expr, skipped: Expr | undefined): void {
    const orElse = (condition: Expr): Expr => (skipped ? binary('||', skipped, condition) : condition);
    if (expr.kind === 'select') {
      this.expr(expr.condition, skipped);
      this.expr(expr.ifTrue, orElse(not(expr.condition)));
      this.expr(expr.ifFalse, orElse(expr.condition));
    } else if (expr.kind === 'binary' && (expr.operator === '&&' || expr.operator === '||')) {
      this.expr(expr.left, skipped);
      this.expr(expr.right, orElse(expr.operator === '&&' ? not(expr.left) : expr.left));
    } else for (const child of childrenOf(expr)) this.expr(child, skipped);

    if (expr.kind === 'register') this.index(expr, this.registers, skipped);
    if (expr.kind === 'binary' && (expr.operator === '/' || expr.operator === '%')) {
      const { right } = expr;
      if (right.kind !== 'constant' || !right.value)
        this.demand(binary('!=', right, 0), skipped, DIVISION_BY_ZERO);
    }
  }

  private index(
    { name, index }: { name: string; index?: Expr },
    lengths: Lengths,
    skipped: Expr | undefined,
  ): void {
    if (index) this.demand(inBounds(index, lengths.get(name) ?? 1), skipped, outOfBounds(name));
  }

  private demand(condition: Expr, skipped: Expr | undefined, message: string): void {
    if (!isConstant(condition, 1n))
      this.code.assert(skipped ? binary('||', skipped, condition) : condition, message);
  }
}

export function explicitFaults(program: Program): Program {
  const shared = lengthsOf(program.shared);
  const registers = new Map<Body, Lengths>();
  return expandStatements(program, (statement, code, body) => {
    const lengths = registers.get(body) ?? lengthsOf(body.registers);
    registers.set(body, lengths);
    const checks =
      statement.kind === 'note'
        ? []
        : code.block(() => new Checks(code, lengths, shared).statement(statement));
    if (statement.kind !== 'while' || !checks.length) return code.append([...checks, statement]);
    code.while(TRUE, () => {
      code.append(checks);
      code.if(not(statement.condition), () => code.add({ kind: 'break' }));
      code.append(statement.body);
    });
  });
}
