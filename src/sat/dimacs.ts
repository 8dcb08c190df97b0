// The DIMACS text of a formula.
import type { Literal } from './literal.js';
import type { Formula } from './solver.js';

export function* clausesOf({ clauses }: Formula): Generator<Int32Array> {
  for (let at = 0; at < clauses.length; at += clauses[at] + 1)
    yield clauses.subarray(at + 1, at + 1 + clauses[at]);
}

const numberOf = (literal: Literal): number => (literal & 1 ? -(literal >> 1) : literal >> 1);

/** `comments` are single lines. */
export function printDimacs(formula: Formula, comments: readonly string[] = []): string {
  const lines: string[] = [];
  for (const clause of clausesOf(formula)) {
    let line = '';
    for (const literal of clause) line += `${numberOf(literal)} `;
    lines.push(`${line}0\n`);
  }
  const header = comments.map((comment) => `c ${comment}\n`).join('');
  return `${header}p cnf ${formula.variables} ${lines.length}\n${lines.join('')}`;
}
