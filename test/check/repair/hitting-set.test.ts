import fc from 'fast-check';
import { expect, it } from 'vitest';
import { cheapestHittingSet } from '../../../src/check/repair/synthesis/hitting-set.js';
import { Budget } from '../../../src/ir/budget.js';

const ITEMS = 9;
const problems = fc
  .tuple(
    fc.array(fc.integer({ min: 1, max: 12 }), { minLength: ITEMS, maxLength: ITEMS }),
    fc.array(fc.uniqueArray(fc.nat(ITEMS - 1), { minLength: 1, maxLength: 4 }), { maxLength: 14 }),
  )
  .map(([costs, lists]) => {
    const items = costs.map((cost) => ({ cost }));
    return { items, correctionSets: lists.map((list) => list.map((i) => items[i])) };
  });

type Items = readonly { cost: number }[];
const total = (items: Items) => items.reduce((sum, { cost }) => sum + cost, 0);
const meets = (items: Items, correctionSets: Items[]) =>
  correctionSets.every((correctionSet) => correctionSet.some((item) => items.includes(item)));

it('costs what the cheapest of all subsets does', () => {
  fc.assert(
    fc.property(problems, ({ items, correctionSets }) => {
      const subsets = Array.from({ length: 2 ** ITEMS }, (_, bits) =>
        items.filter((_, i) => bits & (1 << i)),
      );
      const hittingSet = cheapestHittingSet(correctionSets, new Budget());
      expect([hittingSet.isExact, meets(hittingSet.items, correctionSets)]).toEqual([true, true]);
      expect(total(hittingSet.items)).toBe(
        Math.min(...subsets.filter((each) => meets(each, correctionSets)).map(total)),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});

it('still has nothing to spare when it is cut short', () => {
  let inexact = 0;
  fc.assert(
    fc.property(problems, ({ correctionSets }) => {
      const { items, isExact } = cheapestHittingSet(correctionSets, new Budget(), 0);
      inexact += Number(!isExact);
      expect(meets(items, correctionSets)).toBe(true);
      for (const item of items)
        expect(
          meets(
            items.filter((each) => each !== item),
            correctionSets,
          ),
        ).toBe(false);
    }),
    { seed: 2, numRuns: 300 },
  );
  expect(inexact).toBeGreaterThan(0);
});
