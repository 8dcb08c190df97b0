// Partial-order reduction by persistent sets (Godefroid, "Partial-Order Methods for the Verification
// of Concurrent Systems"). A set of threads is persistent if it holds every rival of its members' next
// steps, blocked ones included. Whatever the other threads do then commutes with those steps.
import { bitOf, EVERY_THREAD } from './rivals.js';
import type { Successors } from './successors.js';

/** It stops early once it meets one of `tried`, since it would then hold all of that one's closure. */
function closureOf(seed: number, rivals: Int32Array, tried: number): number {
  let threads = bitOf(seed) | rivals[seed];
  for (let known = 0; known !== threads && (threads & tried) === 0;) {
    known = threads;
    for (let body = 1; body < rivals.length - 1; body++) threads |= rivals[body] & -((threads >>> body) & 1);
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
export function smallestPersistentSet({ rivals, counts }: Successors, total: number): number {
  let best = EVERY_THREAD;
  let fewest = total;
  let tried = 0;
  for (let seed = 1; seed < rivals.length - 1; seed++) {
    if (counts[seed] === 0 || counts[seed] >= fewest) continue;
    const threads = closureOf(seed, rivals, tried);
    const successors = (threads & tried) === 0 ? sumOver(threads, counts) : total;
    tried |= bitOf(seed);
    if (successors >= fewest) continue;
    best = threads;
    fewest = successors;
  }
  return best;
}
