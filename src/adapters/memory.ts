// Watches the JavaScript heap, so that work ends as `unknown` before the runtime aborts.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';

const MEGABYTE = 1024 ** 2;
const MILLISECONDS_BETWEEN_READINGS = 5;
/** Less than this fits any heap, so small checks never pay for loading `node:v8`. */
const SURELY_FITS = 16 * MEGABYTE;
const DEFAULT_NURSERY_MEGABYTES = 48;
/** Of the heap: past the first, garbage is collected, and what is left must be under the second. */
const CROWDED = 0.8;
const FULL = 0.7;

const load = createRequire(import.meta.url);
const v8 = (): typeof import('node:v8') => load('node:v8') as typeof import('node:v8');
let isLarge = false;
let nextReading = 0;
let collectGarbage: (() => void) | undefined;

/** Of the room for objects that last. */
function shareInUse(moreBytes: number): number {
  const { resourceLimits } = load('node:worker_threads') as typeof import('node:worker_threads');
  const nursery = (resourceLimits.maxYoungGenerationSizeMb ?? DEFAULT_NURSERY_MEGABYTES) * MEGABYTE;
  const { used_heap_size: used, heap_size_limit: limit } = v8().getHeapStatistics();
  return (used + moreBytes) / Math.max(limit - nursery, SURELY_FITS);
}

export function hasRoomFor(bytes: number): boolean {
  if (bytes === 0 && Date.now() < nextReading) return true;
  nextReading = Date.now() + MILLISECONDS_BETWEEN_READINGS;
  isLarge ||= process.memoryUsage().heapUsed + bytes > SURELY_FITS;
  if (!isLarge || shareInUse(bytes) < CROWDED) return true;
  if (!collectGarbage) {
    v8().setFlagsFromString('--expose-gc');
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
