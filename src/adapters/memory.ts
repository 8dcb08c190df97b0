// Watches the JavaScript heap, so that work ends as `unknown` before the runtime aborts.
import { readFileSync } from 'node:fs';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { resourceLimits } from 'node:worker_threads';

const MEGABYTE = 1024 ** 2;
const MILLISECONDS_BETWEEN_READINGS = 5;
const LEAST_HEAP = 16 * MEGABYTE;
const DEFAULT_NURSERY_MEGABYTES = 48;
/** Of the heap: past the first, garbage is collected, and what is left must be under the second. */
const CROWDED = 0.8;
const FULL = 0.7;

let nextReading = 0;
let collectGarbage: (() => void) | undefined;

/** Of the room for objects that last. */
function shareInUse(moreBytes: number): number {
  const nursery = (resourceLimits.maxYoungGenerationSizeMb ?? DEFAULT_NURSERY_MEGABYTES) * MEGABYTE;
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  return (used + moreBytes) / Math.max(limit - nursery, LEAST_HEAP);
}

export function hasRoomFor(bytes: number): boolean {
  if (bytes === 0 && Date.now() < nextReading) return true;
  nextReading = Date.now() + MILLISECONDS_BETWEEN_READINGS;
  if (shareInUse(bytes) < CROWDED) return true;
  if (!collectGarbage) {
    setFlagsFromString('--expose-gc');
    collectGarbage = runInNewContext('gc') as () => void;
  }
  collectGarbage();
  return shareInUse(bytes) < FULL;
}

/** What `ulimit -v` allows, in bytes, where the system tells. */
export function addressSpaceCap(): number {
  try {
    return Number(
      /^Max address space +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1] ?? Infinity,
    );
  } catch {
    return Infinity;
  }
}
