import fc from 'fast-check';
import { expect, it } from 'vitest';
import { cheapestCover } from '../../../src/check/repair/cover.js';
import { Budget } from '../../../src/ir/budget.js';

const ITEMS = 9;
const problems = fc
  .tuple(
    fc.array(fc.integer({ min: 1, max: 12 }), { minLength: ITEMS, maxLength: ITEMS }),
    fc.array(fc.uniqueArray(fc.nat(ITEMS - 1), { minLength: 1, maxLength: 4 }), { maxLength: 14 }),
  )
  .map(([costs, lists]) => {
    const items = costs.map((cost) => ({ cost }));
    return { items, demands: lists.map((list) => list.map((i) => items[i])) };
  });

type Items = readonly { cost: number }[];
const total = (items: Items) => items.reduce((sum, { cost }) => sum + cost, 0);
const meets = (items: Items, demands: Items[]) =>
  demands.every((demand) => demand.some((item) => items.includes(item)));

it('costs what the cheapest of all subsets does', () => {
  fc.assert(
    fc.property(problems, ({ items, demands }) => {
      const subsets = Array.from({ length: 2 ** ITEMS }, (_, bits) =>
        items.filter((_, i) => bits & (1 << i)),
      );
      const cover = cheapestCover(demands, new Budget());
      expect([cover.isExact, meets(cover.items, demands)]).toEqual([true, true]);
      expect(total(cover.items)).toBe(Math.min(...subsets.filter((each) => meets(each, demands)).map(total)));
    }),
    { seed: 1, numRuns: 300 },
  );
});

it('still has nothing to spare when it is cut short', () => {
  let inexact = 0;
  fc.assert(
    fc.property(problems, ({ demands }) => {
      const { items, isExact } = cheapestCover(demands, new Budget(), 0);
      inexact += Number(!isExact);
      expect(meets(items, demands)).toBe(true);
      for (const item of items)
        expect(
          meets(
            items.filter((each) => each !== item),
            demands,
          ),
        ).toBe(false);
    }),
    { seed: 2, numRuns: 300 },
  );
  expect(inexact).toBeGreaterThan(0);
});
