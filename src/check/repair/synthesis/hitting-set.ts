// A cheapest set of items that meets every correction set: weighted hitting set, by branch and bound.
import type { Budget } from '../../../ir/budget.js';

export interface Priced {
  readonly cost: number;
}

export interface HittingSet<T> {
  /** None can be left out. */
  readonly items: readonly T[];
  /** False if the search was cut short, so that a cheaper one may exist. */
  readonly isExact: boolean;
}

const MOST_BRANCHES = 20_000;

/** Each correction set in turn takes what is left of the price of its cheapest item from all of its items. */
function lowerBound<T extends Priced>(
  correctionSets: readonly (readonly T[])[],
): { bound: number; left: Map<T, number> } {
  const left = new Map<T, number>();
  let bound = 0;
  for (const correctionSet of correctionSets) {
    const share = correctionSet.reduce(
      (least, item) => Math.min(least, left.get(item) ?? item.cost),
      Infinity,
    );
    for (const item of correctionSet) left.set(item, (left.get(item) ?? item.cost) - share);
    bound += share;
  }
  return { bound, left };
}

function withoutSpares<T extends Priced>(
  items: readonly T[],
  correctionSets: readonly (readonly T[])[],
): T[] {
  const kept = new Set(items);
  for (const item of items.toSorted((a, b) => b.cost - a.cost)) {
    kept.delete(item);
    if (!correctionSets.every((correctionSet) => correctionSet.some((each) => kept.has(each))))
      kept.add(item);
  }
  return [...kept];
}

/** A correction set is met by any one of its items, and has at least one. */
export function cheapestHittingSet<T extends Priced>(
  correctionSets: readonly (readonly T[])[],
  budget: Budget,
  effort = MOST_BRANCHES,
): HittingSet<T> {
  let best: { items: readonly T[]; cost: number } = { items: [], cost: Infinity };
  let [branches, isExact] = [0, true];
  const search = (open: readonly (readonly T[])[], items: readonly T[], cost: number): void => {
    if (++branches % 256 === 0) budget.checkpoint();
    const shortestFirst = open.toSorted((a, b) => a.length - b.length);
    const { bound, left } = lowerBound(shortestFirst);
    if (cost + bound >= best.cost) return;
    if (!open.length) return void (best = { items, cost });
    const extra = (item: T): number => left.get(item) ?? 0;
    const uses = (item: T): number => open.filter((correctionSet) => correctionSet.includes(item)).length;
    let rest = shortestFirst;
    for (const item of shortestFirst[0].toSorted((a, b) => extra(a) - extra(b) || uses(b) - uses(a))) {
      if (cost + bound + extra(item) >= best.cost) return;
      if (branches > effort && best.cost < Infinity) return void (isExact = false);
      search(
        rest.filter((correctionSet) => !correctionSet.includes(item)),
        [...items, item],
        cost + item.cost,
      );
      rest = rest.map((correctionSet) => correctionSet.filter((each) => each !== item));
    }
  };
  search(correctionSets, [], 0);
  return { items: withoutSpares(best.items, correctionSets), isExact };
}
