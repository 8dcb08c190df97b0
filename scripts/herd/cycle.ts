// A random cycle of program order and communication, which sequential consistency forbids. See Alglave,
// Maranget, Sarkar and Sewell, "Fences in Weak Memory Models".

export type Pick = <T>(items: readonly T[]) => T;

/** These weight a pick. */
export const times = <T>(count: number, item: T): T[] => Array<T>(count).fill(item);
export const oneIn = (count: number): boolean[] => [true, ...times(count - 1, false)];

export interface Access {
  readonly kind: 'read' | 'write';
  readonly location: string;
  /** What it writes, or what it reads if the cycle happens. */
  readonly value: number;
}

const KINDS = ['read', 'write'] as const;
const LOCATIONS = 'xyzabcde';

/** The kinds at the two ends of an edge between threads: reads-from, from-reads and coherence. */
const COMMUNICATIONS = [
  ['write', 'read'],
  ['write', 'read'],
  ['read', 'write'],
  ['read', 'write'],
  ['write', 'write'],
] as const;

/** Each thread's accesses. The last of one thread communicates with the first of the next. */
export function randomCycle(pick: Pick): Access[][] {
  const edges = Array.from({ length: pick([2, 2, 3, 3, 4]) }, () => pick(COMMUNICATIONS));
  const kinds = edges.map(([last], thread) => {
    const [, first] = edges[(thread + edges.length - 1) % edges.length];
    // A thread with one write tells whether the others see it at the same time.
    if (thread > 1 && first === 'write' && last === 'write' && !pick(oneIn(3))) return [first];
    return pick(oneIn(4)) ? [first, pick(KINDS), last] : [first, last];
  });

  // The cycle moves to a new location only within a thread. The first thread closes it, so that the
  // accesses of each location are one stretch of the cycle, in coherence order.
  const threads = kinds.map((): Access[] => []);
  let [location, value] = [0, 0];
  const visit = (thread: number, index: number): void => {
    const kind = kinds[thread][index];
    if (kind === 'write') value++;
    threads[thread][index] = { kind, location: LOCATIONS[location], value };
  };
  const order = kinds.flatMap((accesses, thread) => accesses.map((_, index) => [thread, index]));
  for (const [thread, index] of [...order.slice(1), order[0]]) {
    const isFirstVisit = thread === 0 && index === 1;
    const stays = pick(oneIn(kinds[thread].length === 3 ? 2 : 10));
    if (index > 0 && !isFirstVisit && !stays) [location, value] = [location + 1, 0];
    visit(thread, index);
  }
  return threads;
}
