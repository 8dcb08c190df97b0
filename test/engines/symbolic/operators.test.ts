// Every operator at every type, on operands in every encoding, against the reference interpreter.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Evaluator } from '../../../src/engines/symbolic/evaluator.js';
import { Guard } from '../../../src/engines/symbolic/guard.js';
import { Orderings, Scope } from '../../../src/engines/symbolic/orderings.js';
import { Paths } from '../../../src/engines/symbolic/paths.js';
import { Store } from '../../../src/engines/symbolic/store.js';
import { Algebra } from '../../../src/engines/symbolic/values/algebra.js';
import { Ordered, valueIn, Word } from '../../../src/engines/symbolic/values/value.js';
import { binary, cast, register, select, unary } from '../../../src/ir/expressions.js';
import { ascending, INT_TYPES, rangeOf, wrap } from '../../../src/ir/integers.js';
import { evaluate } from '../../../src/ir/operators.js';
import { Circuit } from '../../../src/sat/circuit.js';
import { thinned } from '../../support/sweep.js';

const ARITHMETIC = ['+', '-', '*', '/', '%', '&', '|', '^', '<<', '>>', 'min', 'max'] as const;
const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='] as const;
const NUMBER_TYPES = INT_TYPES.filter((type) => type !== 'bool');

function expressions(type) {
  const [a, b] = [register('a', type), register('b', type)];
  return [
    ...[...ARITHMETIC, ...COMPARISONS].flatMap((operator) => [
      binary(operator, a, b),
      binary(operator, a, a),
    ]),
    unary('-', a),
    unary('~', a),
    ...NUMBER_TYPES.map((to) => cast(a, to)),
    cast(binary('<', a, b), type),
    binary('!=', binary('<', a, b), unary('!', binary('==', a, 1))),
    select(binary('<', binary('&', a, 1), b), a, b),
  ];
}

/** Ranges to choose from: a constant, a few scattered values, or an interval that is short, long or full. */
function operands(type) {
  const { low, high } = rangeOf(type);
  const near = fc.tuple(fc.constantFrom(0n, 0n, 8n, 64n, low, high, 2n ** 53n), fc.bigInt(-3n, 3n));
  const members = fc.oneof(
    near.map(([base, offset]) => wrap(base + offset, type)),
    fc.bigInt(low, high),
  );
  const interval = (length) =>
    members.map((from) => [
      from + length > high ? { low: high - length, high } : { low: from, high: from + length },
    ]);
  const scattered = (maxLength) =>
    fc
      .uniqueArray(members, { minLength: 1, maxLength })
      .map((all) => all.sort(ascending).map((v) => ({ low: v, high: v })));
  return fc.noBias(
    fc.oneof(
      scattered(1),
      scattered(6),
      interval(5n),
      interval(40n),
      interval(250n),
      fc.constant([{ low, high }]),
    ),
  );
}

/** The circuit's inputs on which `value`, as it came from `anyIn`, is `member`. */
function inputsFor(value, member: bigint) {
  if (value instanceof Word) return value.bits.filter((_, place) => (member >> BigInt(place)) & 1n);
  return value.thresholds.slice(0, value.rank(member) + 1);
}

function samplesOf(ranges) {
  return ranges.flatMap(({ low, high }) =>
    [low, high, low + 1n, (low + high) / 2n, low + (high - low) / 3n, 0n, 5n, -1n].filter(
      (v) => low <= v && v <= high,
    ),
  );
}

describe.each(thinned(NUMBER_TYPES, 5))('operators on %s', (type) => {
  it('agree with evaluate', () => {
    const encodings = new Set();
    for (const ranges of fc.sample(fc.tuple(operands(type), operands(type)), { seed: 7, numRuns: 45 })) {
      const circuit = new Circuit();
      const algebra = new Algebra(circuit, () => {});
      const values = ranges.map((each) => algebra.anyIn(each));
      encodings.add(values.map((value) => (value instanceof Ordered ? value.isConstant : 'word')).join());
      const evaluator = new Evaluator(
        circuit,
        algebra,
        new Paths(circuit, algebra, (slot) => values[slot]),
        new Orderings(),
      );
      evaluator.registers = new Map(['a', 'b'].map((name, first) => [name, { first, length: 1 }]));
      const all = expressions(type);
      const results = all.map((expr) =>
        evaluator.value(expr, { guard: new Guard(), scope: new Scope(), store: Store.withSlots(2) }),
      );
      const [as, bs] = ranges.map((each) => [...new Set(samplesOf(each))]);
      for (const [a, b] of as.flatMap((a) => bs.map((b) => [a, b]))) {
        const set = new Set([...inputsFor(values[0], a), ...inputsFor(values[1], b)]);
        const model = circuit.evaluate((input) => set.has(input));
        all.forEach((expr, i) => {
          const [actual, expected] = [
            valueIn(model, results[i]),
            evaluate(expr, ({ name }) => (name === 'a' ? a : b)),
          ];
          if (actual === expected && results[i].low <= actual && actual <= results[i].high) return;
          expect.fail(
            `expression ${i} of ${a} and ${b} gave ${actual} in ${results[i].low}..${results[i].high}, not ${expected}`,
          );
        });
      }
    }
    expect(encodings.size).toBe(9);
  });
});
