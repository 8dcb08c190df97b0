/** Each thread swaps values of its own into one cell, so the executions are the ways to merge the threads' swaps. */
export const swapping = (threads: number, swaps: number, final = '') => `
  shared int cell;
  thread t(me in 0..${threads}) { int seen; for (i in 1..=${swaps}) seen = 16 * seen + swap(cell, ${swaps} * me + i); }
  ${final}`;

const factorial = (n: number) => (n < 2 ? 1 : n * factorial(n - 1));

export const merges = (threads: number, swaps: number) =>
  factorial(threads * swaps) / factorial(swaps) ** threads;

/** It fails in just one execution, which comes after the search has begun to be split. */
export const failingLate = swapping(
  5,
  2,
  'final { assert(t1.seen != 0x03 || t2.seen != 0x45 || t3.seen != 0x67 || t4.seen != 0x89 || t0.seen != 0xa1); }',
);
