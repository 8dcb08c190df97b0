// Seeded formulas, and what their models are by brute force.
import fc from 'fast-check';
import type { Formula } from '../../src/sat/solver.js';

export const NO_LIMITS = { conflicts: Infinity, seconds: Infinity, checkpoint() {} };

export const formulaOf = (variables: number, clauses: number[][]): Formula => ({
  variables,
  clauses: Int32Array.from(clauses.flatMap((clause) => [clause.length, ...clause])),
});

export const literals = (variables: number) => fc.noBias(fc.integer({ min: 2, max: 2 * variables + 1 }));

export const clauses = (variables: number, minLength: number, maxLength: number) =>
  fc.uniqueArray(literals(variables), { minLength, maxLength, selector: (literal) => literal >> 1 });

/** Random 3-SAT at the ratio where it is hardest, and about as often satisfiable as not. */
export function hardClauses(variables: number, seed: number) {
  return fc.sample(clauses(variables, 3, 3), { seed, numRuns: Math.round(4.26 * variables) });
}

/** No way to put `holes + 1` pigeons in holes of their own. */
export function pigeonhole(holes: number) {
  const sits = (pigeon: number, hole: number) => 2 * (pigeon * holes + hole + 1);
  const all: number[][] = [];
  for (let pigeon = 0; pigeon <= holes; pigeon++) {
    all.push(Array.from({ length: holes }, (_, hole) => sits(pigeon, hole)));
    for (let other = 0; other < pigeon; other++) {
      for (let hole = 0; hole < holes; hole++) all.push([sits(pigeon, hole) + 1, sits(other, hole) + 1]);
    }
  }
  return formulaOf(holes * (holes + 1), all);
}

/** Bit v of each model is the value of variable v. */
export function modelsOf(variables: number, all: number[][]) {
  const assignments = Array.from({ length: 2 ** variables }, (_, i) => 2 * i);
  return assignments.filter((bits) =>
    all.every((clause) => clause.some((l) => ((bits >> (l >> 1)) & 1) !== (l & 1))),
  );
}
