// The first failure that a depth-first search meets is seldom the easiest to read.
import { HANG } from '../models/model.js';
import type { Explorer, Limits } from './explorer.js';
import type { FoundFailure } from './tally.js';

/** Steps for each of the three looks. */
const EFFORT = 6000;
const HORIZON_GROWTH = 1.3;

function firstWithin(
  explorer: Explorer,
  { witness }: FoundFailure,
  tries: readonly Omit<Limits, 'effort'>[],
): FoundFailure | undefined {
  let effort = EFFORT;
  for (const limits of tries) {
    const { tally } = explorer.explore([[]], {
      ...limits,
      effort,
      ignoresHangs: witness.failingBody !== HANG,
    });
    effort -= tally.effort;
    if (tally.failure || effort <= 0) return tally.failure;
  }
  return undefined;
}

/** A failure with as few stale reads as a short search finds, then with as short threads, and then with one fewer. */
export function simplestFailure(explorer: Explorer, found: FoundFailure): FoundFailure {
  const stronger = Array.from({ length: found.weakness }, (_, weakness) => ({ weakness }));
  const strongest = firstWithin(explorer, found, stronger) ?? found;
  const { weakness, lengths } = strongest;
  const shorter: Omit<Limits, 'effort'>[] = [];
  for (let horizon = 1; horizon < Math.max(...lengths); horizon = Math.ceil(horizon * HORIZON_GROWTH))
    shorter.push({ horizons: lengths.map(() => horizon), weakness });
  const shortest = firstWithin(explorer, strongest, shorter) ?? strongest;

  const active = [...lengths.keys()].filter((thread) => shortest.lengths[thread] > 0);
  const horizons = lengths.map(() => Math.max(...shortest.lengths));
  const fewer = active.map((idle) => ({
    horizons: horizons.map((most, t) => (t !== idle && active.includes(t) ? most : 0)),
    weakness,
  }));
  return (active.length > 2 && firstWithin(explorer, shortest, fewer.reverse())) || shortest;
}
