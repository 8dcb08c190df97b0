// A cheapest set of items that meets every demand: weighted hitting set, by branch and bound.
import type { Budget } from '../../ir/budget.js';

export interface Priced {
  readonly cost: number;
}

export interface Cover<T> {
  /** None can be left out. */
  readonly items: readonly T[];
  /** False if the search was cut short, so that a cheaper cover may exist. */
  readonly isExact: boolean;
}

const MOST_BRANCHES = 20_000;

/** Each demand in turn takes what is left of the price of its cheapest item from all of its items. */
function lowerBound<T extends Priced>(
  demands: readonly (readonly T[])[],
): { bound: number; left: Map<T, number> } {
  const left = new Map<T, number>();
  let bound = 0;
  for (const demand of demands) {
    const share = demand.reduce((least, item) => Math.min(least, left.get(item) ?? item.cost), Infinity);
    for (const item of demand) left.set(item, (left.get(item) ?? item.cost) - share);
    bound += share;
  }
  return { bound, left };
}

function withoutSpares<T extends Priced>(items: readonly T[], demands: readonly (readonly T[])[]): T[] {
  const kept = new Set(items);
  for (const item of items.toSorted((a, b) => b.cost - a.cost)) {
    kept.delete(item);
    if (!demands.every((demand) => demand.some((each) => kept.has(each)))) kept.add(item);
  }
  return [...kept];
}

/** A demand is met by any one of its items, and has at least one. */
export function cheapestCover<T extends Priced>(
  demands: readonly (readonly T[])[],
  budget: Budget,
  effort = MOST_BRANCHES,
): Cover<T> {
  let best: { items: readonly T[]; cost: number } = { items: [], cost: Infinity };
  let [branches, isExact] = [0, true];
  const search = (open: readonly (readonly T[])[], items: readonly T[], cost: number): void => {
    if (++branches % 256 === 0) budget.checkpoint();
    const shortestFirst = open.toSorted((a, b) => a.length - b.length);
    const { bound, left } = lowerBound(shortestFirst);
    if (cost + bound >= best.cost) return;
    if (!open.length) return void (best = { items, cost });
    const extra = (item: T): number => left.get(item) ?? 0;
    const uses = (item: T): number => open.filter((demand) => demand.includes(item)).length;
    let rest = shortestFirst;
    for (const item of shortestFirst[0].toSorted((a, b) => extra(a) - extra(b) || uses(b) - uses(a))) {
      if (cost + bound + extra(item) >= best.cost) return;
      if (branches > effort && best.cost < Infinity) return void (isExact = false);
      search(
        rest.filter((demand) => !demand.includes(item)),
        [...items, item],
        cost + item.cost,
      );
      rest = rest.map((demand) => demand.filter((each) => each !== item));
    }
  };
  search(demands, [], 0);
  return { items: withoutSpares(best.items, demands), isExact };
}
