// Partial-order reduction by persistent sets (Godefroid, "Partial-Order Methods for the Verification
// of Concurrent Systems"). A set of threads is persistent if it holds all that conflict with its members' next
// steps, blocked ones included. Whatever the other threads do then commutes with those steps.
import { bitOf, EVERY_THREAD } from './conflicts.js';
import type { Successors } from './successors.js';

/** It stops early once it meets one of `tried`, since it would then hold all of that one's closure. */
function closureOf(seed: number, conflicting: Int32Array, tried: number): number {
  let threads = bitOf(seed) | conflicting[seed];
  for (let known = 0; known !== threads && (threads & tried) === 0;) {
    known = threads;
    for (let body = 1; body < conflicting.length - 1; body++)
      threads |= conflicting[body] & -((threads >>> body) & 1);
  }
  return threads;
}

/** The sum of `byBody` over these threads. */
export function sumOver(threads: number, byBody: Int32Array): number {
  let sum = 0;
  for (let body = 1; body < byBody.length - 1; body++) sum += byBody[body] & -((threads >>> body) & 1);
  return sum;
}

/** Of the state that was expanded last, a persistent set with the fewest of its `total` successors, but some. */
export function smallestPersistentSet({ conflicting, counts }: Successors, total: number): number {
  let best = EVERY_THREAD;
  let fewest = total;
  let tried = 0;
  for (let seed = 1; seed < conflicting.length - 1; seed++) {
    if (counts[seed] === 0 || counts[seed] >= fewest) continue;
    const threads = closureOf(seed, conflicting, tried);
    const successors = (threads & tried) === 0 ? sumOver(threads, counts) : total;
    tried |= bitOf(seed);
    if (successors >= fewest) continue;
    best = threads;
    fewest = successors;
  }
  return best;
}
