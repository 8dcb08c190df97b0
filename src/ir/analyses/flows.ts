// Which registers carry dependencies from loads, and which carry them to accesses, anywhere in a body.
import type { Expr, Statement } from '../program.js';
import { forEachRegister, forEachStatement, isAccess, operandsOf, targetsOf } from '../walk.js';

export interface Flows {
  /** The registers that may depend on a load. */
  readonly loaded: ReadonlySet<string>;
  /** The registers that an access may depend on, for its address or its data. */
  readonly accessing: ReadonlySet<string>;
}

function registersIn(exprs: readonly Expr[]): string[] {
  const names: string[] = [];
  for (const expr of exprs) forEachRegister(expr, ({ name }) => names.push(name));
  return names;
}

export function flowsOf(statements: readonly Statement[]): Flows {
  const [loaded, accessing] = [new Set<string>(), new Set<string>()];
  const [forward, backward] = [new Map<string, string[]>(), new Map<string, string[]>()];
  const link = (edges: Map<string, string[]>, from: string, to: string): unknown =>
    edges.get(from)?.push(to) ?? edges.set(from, [to]);
  forEachStatement(statements, (statement) => {
    const sources = registersIn(operandsOf(statement));
    if (isAccess(statement)) for (const source of sources) accessing.add(source);
    for (const { name } of targetsOf(statement)) {
      if (isAccess(statement)) loaded.add(name);
      for (const source of sources) {
        link(forward, source, name);
        link(backward, name, source);
      }
    }
  });
  for (const name of loaded) forward.get(name)?.forEach((next) => loaded.add(next));
  for (const name of accessing) backward.get(name)?.forEach((next) => accessing.add(next));
  return { loaded, accessing };
}

export const mayDependOnLoad = (expr: Expr, { loaded }: Flows): boolean =>
  registersIn([expr]).some((name) => loaded.has(name));
