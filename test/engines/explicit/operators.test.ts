import { describe, expect, it } from 'vitest';
import { explicitEngine } from '../../../src/engines/explicit/engine.js';
import { Budget } from '../../../src/ir/budget.js';
import { BodyBuilder } from '../../../src/ir/builder.js';
import { binary, cast, select, unary } from '../../../src/ir/expressions.js';
import { ascending, bitsOf, INT_TYPES, rangeOf, wrap, type IntType } from '../../../src/ir/integers.js';
import { evaluate } from '../../../src/ir/operators.js';
import type { BinaryOperator, Expr } from '../../../src/ir/program.js';
import { EMPTY_BODY } from '../../../src/ir/walk.js';

const ON_INTEGERS = '+ - * / % & | ^ << >> min max == != < <= > >='.split(' ') as BinaryOperator[];
const ON_BOOLS = ['==', '!=', '&&', '||'] as const;

/** Either side of where a type, a shift, a double or the engine's own codes change behaviour. */
function edgesOf(type: IntType) {
  const { low, high } = rangeOf(type);
  const turns = [
    0n,
    2n,
    31n,
    BigInt(bitsOf(type)),
    46_341n,
    -(2n ** 30n),
    2n ** 31n,
    2n ** 32n,
    2n ** 53n,
    low,
    high,
  ];
  return [
    ...new Set(turns.flatMap((turn) => [turn - 1n, turn, turn + 1n]).map((value) => wrap(value, type))),
  ].sort(ascending);
}

function expressionsOver(a: Expr, b: Expr) {
  const isBool = a.type === 'bool';
  const plain = [
    ...(isBool ? ON_BOOLS : ON_INTEGERS).map((operator) => binary(operator, a, b)),
    ...(isBool ? (['!'] as const) : (['-', '~'] as const)).map((operator) => unary(operator, a)),
    ...INT_TYPES.map((type) => cast(a, type)),
    select(binary('==', a, 0), a, b),
    ...(isBool ? [] : [binary('-', a, rangeOf(a.type).low), binary('-', a, -1)]),
  ];
  // A result must also have the one code that its value has, or equal values would compare unequal.
  return [
    ...plain,
    ...plain.map((expr) => binary('==', expr, cast(b, expr.type))),
    ...plain.map((expr) => cast(expr, 'i64')),
  ];
}

describe('compiled operators', () => {
  it.each(INT_TYPES)(
    'agree with evaluate at %s',
    async (type) => {
      const code = new BodyBuilder();
      const edges = edgesOf(type);
      const [a, b] = [code.declare('a', type), code.declare('b', type)];
      for (const operand of [a, b])
        code.choose(
          operand,
          edges.map((value) => ({ low: value, high: value })),
        );
      const expressions = [a, b, ...expressionsOver(a, b)];
      const results = expressions.map((expr) => code.hold('result', expr).name);
      const program = { shared: [], init: EMPTY_BODY, threads: [], final: code.finish(), bounds: [] };

      const outcome = await explicitEngine().finalStates(program, results, {
        unroll: 1,
        budget: new Budget(),
      });
      const expected = edges.flatMap((x) =>
        edges.map((y) => expressions.map((expr) => evaluate(expr, ({ name }) => (name === 'a' ? x : y)))),
      );
      expect(outcome.kind === 'pass' && outcome.states.map(String).sort()).toEqual(
        expected.map(String).sort(),
      );
    },
    60_000,
  );
});
