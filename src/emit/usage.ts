// What a program uses, so that emitters declare no more and no less.
import type { Bound, Program } from '../ir/program.js';
import { bodiesOf, forEachStatement } from '../ir/walk.js';

export function loadedVariables(program: Program): Set<string> {
  const names = new Set<string>();
  for (const { statements } of bodiesOf(program)) {
    forEachStatement(statements, (statement) => {
      if (statement.kind === 'load' && statement.place.kind === 'variable') names.add(statement.place.name);
    });
  }
  return names;
}

export const sameBound = (a: Bound, b: Bound): boolean => a.name === b.name && a.limit === b.limit;

/** The distinct bounds of its cuts, in the order of the text. */
export function cutsOf(program: Program): Bound[] {
  const bounds: Bound[] = [];
  for (const { statements } of bodiesOf(program)) {
    forEachStatement(statements, (statement) => {
      if (statement.kind === 'cut' && !bounds.some((each) => sameBound(each, statement.bound)))
        bounds.push(statement.bound);
    });
  }
  return bounds;
}

export const isConcurrent = ({ threads }: Program): boolean => threads.length > 1;
