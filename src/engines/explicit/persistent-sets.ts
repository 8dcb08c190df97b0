// Partial-order reduction by persistent sets (Godefroid, "Partial-Order Methods for the Verification
// of Concurrent Systems"). A set of threads is persistent if it holds every rival of its members' next
// steps, blocked ones included. Whatever the other threads do then commutes with those steps.
import { bitOf, EVERY_THREAD } from './rivals.js';
import type { Space } from './space.js';

function closureOf(seed: number, rivals: Int32Array): number {
  let threads = bitOf(seed) | rivals[seed];
  for (let known = 0; known !== threads;) {
    known = threads;
    for (let body = 1; body < rivals.length - 1; body++) if (threads & bitOf(body)) threads |= rivals[body];
  }
  return threads;
}

/** Of the state that has just been expanded, a persistent set with the fewest successors but one at least. */
export function smallestPersistentSet({ rivals, counts, count }: Space): number {
  let best = EVERY_THREAD;
  let fewest = count;
  for (let seed = 1; seed < rivals.length - 1; seed++) {
    if (counts[seed] === 0 || counts[seed] >= fewest) continue;
    const threads = closureOf(seed, rivals);
    let successors = 0;
    for (let body = 1; body < rivals.length - 1; body++)
      if (threads & bitOf(body)) successors += counts[body];
    if (successors >= fewest) continue;
    best = threads;
    fewest = successors;
  }
  return best;
}
