import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { binaryValues, castValues, mayBe, unaryValues } from '../../src/ir/analyses/value-sets.js';
import { analyseValues } from '../../src/ir/analyses/values.js';
import { INT_TYPES, rangeOf, wrap } from '../../src/ir/integers.js';
import { applyBinary, applyUnary } from '../../src/ir/operators.js';
import { fp } from '../support/fp.js';

const TYPES = INT_TYPES.filter((type) => type !== 'bool');
const OPERATORS = [
  '+',
  '-',
  '*',
  '/',
  '%',
  '&',
  '|',
  '^',
  '<<',
  '>>',
  'min',
  'max',
  '==',
  '!=',
  '<',
  '<=',
  '>',
  '>=',
] as const;

describe('operators on value sets', () => {
  it('cover every concrete result', () => {
    const withMember = (type) => {
      const { low, high } = rangeOf(type);
      const value = fc.oneof(
        fc.bigInt(low, high),
        fc.bigInt(-70n, 70n).map((each) => wrap(each, type)),
      );
      return fc.tuple(value, value, value, fc.boolean()).map(([a, b, c, listed]) => {
        const sorted = [a, b, c].sort((x, y) => Number(x - y));
        return {
          value: b,
          values: { low: sorted[0], high: sorted[2], ...(listed && { members: [...new Set(sorted)] }) },
        };
      });
    };
    const cases = fc
      .constantFrom(...TYPES)
      .chain((type) => fc.tuple(fc.constant(type), withMember(type), withMember(type)));
    const property = fc.property(cases, ([type, a, b]) => {
      for (const operator of OPERATORS) {
        expect(
          mayBe(
            binaryValues(operator, a.values, b.values, type),
            applyBinary(operator, a.value, b.value, type),
          ),
          operator,
        ).toBe(true);
      }
      for (const operator of ['-', '~'] as const)
        expect(mayBe(unaryValues(operator, a.values, type), applyUnary(operator, a.value, type))).toBe(true);
      for (const to of TYPES) expect(mayBe(castValues(a.values, to), wrap(a.value, to))).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 600 });
  });
});

describe('the value analysis', () => {
  function valuesOfX(text: string, speculative = false) {
    const program = fp(`shared int x, y; ${text}`);
    const { low, high, members } = analyseValues(program, { speculative }).cell(program.shared[0], 0);
    return members?.map(Number) ?? `${low}..${high}`;
  }

  it('follows values between threads', () => {
    expect(valuesOfX('thread a { y = 5; } thread b { x = y + 1; }')).toEqual([0, 1, 6]);
  });

  it('bounds a counter by its loop', () => {
    expect(valuesOfX('thread a { for (i in 0..4) x = i; }')).toEqual([0, 1, 2, 3]);
  });

  it('bounds a counter in memory by the number of stores, unless there is a loop', () => {
    expect(valuesOfX('thread a(i in 0..2) { fetch_add(x, 1); }')).toEqual([0, 1, 2, 3]);
    expect(valuesOfX('thread a { while (true) x++; }')).toBe('-2147483648..2147483647');
  });

  it('lets a store overtake an assumption only when speculative', () => {
    const text = 'thread a { assume(y == 1); x = 1; } thread b { assume(x == 1); y = 1; }';
    expect(valuesOfX(text)).toEqual([0]);
    expect(valuesOfX(text, true)).toEqual([0, 1]);
  });
});
