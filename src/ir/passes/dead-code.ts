// Drops what is computed for registers that nothing uses. Every access and every branch stays.
import type { Expr, Statement } from '../program.js';
import { forEachRegister, forEachStatement, operandsOf } from '../walk.js';

/** The register that a statement is there for, if it has no other purpose. */
export type Purpose = (statement: Statement) => string | undefined;

/** The registers that accesses, branches, checks and the expressions `alsoRead` depend on. */
export function usedRegisters(
  statements: readonly Statement[],
  purposeOf: Purpose,
  alsoRead: readonly Expr[] = [],
): Set<string> {
  const used = new Set<string>();
  const inputs = new Map<string, Expr[]>();
  const use = (expr: Expr): void => forEachRegister(expr, ({ name }) => used.add(name));
  alsoRead.forEach(use);
  forEachStatement(statements, (statement) => {
    const purpose = purposeOf(statement);
    if (purpose === undefined) return operandsOf(statement).forEach(use);
    if (!inputs.has(purpose)) inputs.set(purpose, []);
    inputs.get(purpose)?.push(...operandsOf(statement));
  });
  for (const name of used) inputs.get(name)?.forEach(use);
  return used;
}

/** What is left of one statement, whose inner blocks have been dealt with. */
export function withoutUnused<T extends Statement>(
  statement: T,
  used: ReadonlySet<string>,
  purposeOf: Purpose,
): T[] {
  const purpose = purposeOf(statement);
  if (purpose !== undefined && !used.has(purpose)) return [];
  if (statement.kind === 'either' && statement.branches.every((branch) => branch.length === 0)) return [];
  const hasIdleFlag = statement.kind === 'cas' && statement.succeeded && !used.has(statement.succeeded.name);
  return [hasIdleFlag ? { ...statement, succeeded: undefined } : statement];
}
