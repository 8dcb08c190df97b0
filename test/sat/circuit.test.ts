import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { embeddedSolver } from '../../src/sat/cdcl/embedded-solver.js';
import { Circuit } from '../../src/sat/circuit.js';
import { clausify } from '../../src/sat/clausify.js';
import { printDimacs } from '../../src/sat/dimacs.js';
import { FALSE, not, TRUE } from '../../src/sat/literal.js';
import { formulaOf, NO_LIMITS } from './formulas.js';

/** A function of five inputs is a truth table of 32 bits. */
const INPUT_TABLES = [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000];
const GATES = [
  [(c, x, y) => c.and(x, y), (x, y) => x & y],
  [(c, x, y) => c.or(x, y), (x, y) => x | y],
  [(c, x, y) => c.xor(x, y), (x, y) => x ^ y],
  [(c, x, y, z) => c.ite(x, y, z), (x, y, z) => (x & y) | (~x & z)],
  [(c, x, y, z) => c.majority(x, y, z), (x, y, z) => (x & y) | (x & z) | (y & z)],
  [(c, x, y, z) => c.all([x, y, z]), (x, y, z) => x & y & z],
  [(c, x, y, z) => c.any([x, y, z]), (x, y, z) => x | y | z],
  [
    (c, x, y, z) => c.cases([x, c.and(not(x), y), c.and(not(x), not(y))], [y, z, not(z)]),
    (x, y, z) => (x & y) | (~x & y & z) | (~x & ~y & ~z),
  ],
];

const pick = fc.noBias(fc.nat(999));
const recipes = fc.array(fc.tuple(pick, pick, pick, pick), { minLength: 3, maxLength: 25, size: 'max' });

/** The last input implies the first. */
function build(recipe: number[][]) {
  const circuit = new Circuit();
  const inputs = INPUT_TABLES.slice(1).map(() => circuit.input());
  inputs.push(circuit.input(inputs[0]));
  const nodes = [
    [FALSE, 0],
    ...inputs.map((input, i) => [input, INPUT_TABLES[i] & (i === 4 ? INPUT_TABLES[0] : -1)]),
  ];
  for (const [kind, ...picks] of recipe) {
    const operands = picks.map((n) =>
      nodes[(n >> 1) % nodes.length].map((part, i) => part ^ (n & 1 && [1, -1][i])),
    );
    const [make, table] = GATES[kind % GATES.length];
    nodes.push([
      make(circuit, ...operands.map(([literal]) => literal)),
      table(...operands.map(([, t]) => t)),
    ]);
  }
  return { circuit, inputs, nodes };
}

describe('circuits', () => {
  it('compute their truth tables', () => {
    const property = fc.property(recipes, (recipe) => {
      const { circuit, inputs, nodes } = build(recipe);
      for (let row = 0; row < 32; row++) {
        const model = circuit.evaluate((input) => ((row >> inputs.indexOf(input)) & 1) === 1);
        expect(nodes.map(([literal]) => Number(model(literal)))).toEqual(
          nodes.map(([, table]) => (table >> row) & 1),
        );
      }
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('have clauses whose models are those of the required and exposed literals', () => {
    const property = fc.property(recipes, (recipe) => {
      const { circuit, nodes } = build(recipe);
      const [exposed, ...required] = nodes.slice(-3);
      const { formula, translate } = clausify(
        circuit,
        required.map(([literal]) => literal),
        [exposed[0]],
      );
      const solver = embeddedSolver(formula);
      const exists = (exposed[1] & required[0][1] & required[1][1]) !== 0;
      expect(solver.solve(translate(exposed[0]), NO_LIMITS)).toBe(exists ? 'satisfiable' : 'unsatisfiable');
      if (!exists) return;
      const model = circuit.evaluate((input) => solver.holds(translate(input)));
      expect([exposed, ...required].map(([literal]) => model(literal))).toEqual([true, true, true]);
    });
    fc.assert(property, { seed: 2, numRuns: 3000 });
  });

  it('share equal gates, however many there are', () => {
    const circuit = new Circuit();
    const inputs = Array.from({ length: 5000 }, () => circuit.input());
    const gates = inputs.slice(1).map((input, i) => circuit.xor(input, inputs[i]));
    expect(inputs.slice(1).map((input, i) => not(circuit.xor(inputs[i], not(input))))).toEqual(gates);
  });

  it('give no variable to a gate that is used once, nor to one that is not used', () => {
    const circuit = new Circuit();
    const [a, b, c, d] = [1, 2, 3, 4].map(() => circuit.input());
    circuit.xor(a, d);
    const { formula } = clausify(circuit, [circuit.or(a, circuit.and(b, c)), TRUE], []);
    expect(printDimacs(formula)).toBe('p cnf 3 2\n1 2 0\n1 3 0\n');
  });
});

it('prints DIMACS', () => {
  expect(printDimacs(formulaOf(3, [[2, 7], []]), ['why'])).toBe('c why\np cnf 3 2\n1 -3 0\n0\n');
});
