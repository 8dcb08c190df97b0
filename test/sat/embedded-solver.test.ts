import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { externalSolver } from '../../src/adapters/external-solver.js';
import { embeddedSolver } from '../../src/sat/cdcl/embedded-solver.js';
import { TRUE } from '../../src/sat/literal.js';
import { needs } from '../support/needs.js';
import { inFullRun } from '../support/sweep.js';
import { clauses, formulaOf, hardClauses, literals, modelsOf, NO_LIMITS, pigeonhole } from './formulas.js';

const VARIABLES = 8;
const variables = Array.from({ length: VARIABLES }, (_, i) => i + 1);
const smallFormulas = fc.array(clauses(VARIABLES, 1, 4), { maxLength: 30, size: 'max' });

describe('the embedded solver', () => {
  it('lists the models that brute force finds, under an assumption', () => {
    const property = fc.property(smallFormulas, literals(VARIABLES), (all, assumption) => {
      const solver = embeddedSolver(formulaOf(VARIABLES, all));
      const found = [];
      while (solver.solve(assumption, NO_LIMITS) === 'satisfiable') {
        found.push(variables.reduce((bits, v) => bits | (Number(solver.holds(2 * v)) << v), 0));
        solver.addClause(variables.map((v) => 2 * v + Number(solver.holds(2 * v))));
      }
      expect(found.sort((a, b) => a - b)).toEqual(modelsOf(VARIABLES, [...all, [assumption]]));
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  });

  it('takes any clause between questions, with constants and repeats', () => {
    const anyLiteral = fc.integer({ min: 0, max: 2 * VARIABLES + 1 });
    const steps = fc.array(fc.tuple(fc.array(anyLiteral, { minLength: 1, maxLength: 4 }), anyLiteral), {
      minLength: 25,
    });
    const property = fc.property(steps, (all) => {
      const solver = embeddedSolver(formulaOf(VARIABLES, []));
      const added = [];
      for (const [clause, assumption] of all) {
        solver.addClause(clause);
        added.push(clause);
        const exists = modelsOf(VARIABLES, [...added, [assumption]]).length > 0;
        expect(solver.solve(assumption, NO_LIMITS)).toBe(exists ? 'satisfiable' : 'unsatisfiable');
        if (exists) expect(added.every((each) => each.some((literal) => solver.holds(literal)))).toBe(true);
      }
    });
    fc.assert(property, { seed: 2, numRuns: 150 });
  });

  it('refutes the empty clause', () => {
    expect(embeddedSolver(formulaOf(1, [[]])).solve(TRUE, NO_LIMITS)).toBe('unsatisfiable');
  });

  it('gives up at its limit on conflicts, and can go on from there', () => {
    const solver = embeddedSolver(pigeonhole(8));
    expect(solver.solve(TRUE, { ...NO_LIMITS, conflicts: 100 })).toBe('gave-up');
    expect(solver.conflicts).toBeGreaterThanOrEqual(100);
    expect(solver.conflicts).toBeLessThan(120);
    expect(solver.solve(TRUE, NO_LIMITS)).toBe('unsatisfiable');
  });

  it('is stopped by a checkpoint that throws', () => {
    const checkpoint = (bytes: number) => {
      throw new Error(`stopped at ${bytes}`);
    };
    expect(() => embeddedSolver(pigeonhole(14)).solve(TRUE, { ...NO_LIMITS, checkpoint })).toThrow(
      /stopped at [1-9]/,
    );
  });
});

needs('cadical')('the embedded solver beside CaDiCaL', () => {
  inFullRun('gives the same answers on hard random formulas, with true models', async () => {
    const answers = new Set();
    for (let seed = 0; seed < 16; seed++) {
      const size = 100 + 6 * seed;
      const all = hardClauses(size, seed);
      const solver = embeddedSolver(formulaOf(size, all));
      const answer = solver.solve(TRUE, NO_LIMITS);
      expect(answer).toBe(await externalSolver('cadical')(formulaOf(size, all)).solve(TRUE, NO_LIMITS));
      if (answer === 'satisfiable')
        expect(all.every((clause) => clause.some((l) => solver.holds(l)))).toBe(true);
      answers.add(answer);
    }
    expect(answers.size).toBe(2);
  });
});
