// The first failure that a depth-first search meets is seldom the easiest to read.
import type { Explorer, Limits } from './explorer.js';
import type { FoundFailure } from './tally.js';

/** Steps for each of the two looks. */
const EFFORT = 6000;
const HORIZON_GROWTH = 1.3;

function firstWithin(explorer: Explorer, tries: readonly Omit<Limits, 'effort'>[]): FoundFailure | undefined {
  let effort = EFFORT;
  for (const limits of tries) {
    const { tally } = explorer.explore([[]], { ...limits, effort });
    effort -= tally.effort;
    if (tally.failure || effort <= 0) return tally.failure;
  }
  return undefined;
}

/** A failure with as few stale reads as a short search finds, and then with as short threads. */
export function simplestFailure(explorer: Explorer, found: FoundFailure): FoundFailure {
  const stronger = Array.from({ length: found.weakness }, (_, weakness) => ({ weakness }));
  const strongest = firstWithin(explorer, stronger) ?? found;
  const shorter: Omit<Limits, 'effort'>[] = [];
  for (let horizon = 1; horizon < strongest.length; horizon = Math.ceil(horizon * HORIZON_GROWTH))
    shorter.push({ horizon, weakness: strongest.weakness });
  return firstWithin(explorer, shorter) ?? strongest;
}
