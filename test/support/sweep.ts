import { it } from 'vitest';

/** `npm run test:full` sets this. `npm test` runs the same files, with each long sweep cut down. */
export const FULL = process.env.MODE === 'full';

/** The size of a sweep, or anything else that differs between `npm test` and `npm run test:full`. */
export const sized = <T>(quick: T, full: T) => (FULL ? full : quick);

/** Every row in a full run, and otherwise one in `stride`. Choose a stride that is prime to the table's period. */
export const thinned = <T>(rows: readonly T[], stride: number) =>
  rows.filter((_, i) => FULL || i % stride === 0);

/** `oneIn(5).each(rows)` is `it.each` on the thinned rows. The others are reported as skipped. */
export const oneIn = (stride: number) => ({
  each: (rows: readonly unknown[]) => (name: string, test: (...row: never[]) => unknown) => {
    const kept = thinned([...rows.keys()], stride);
    rows.forEach((row, i) => it.runIf(kept.includes(i)).each([row])(name, test));
  },
});

/** `it`, for a slow test that cannot be made smaller. */
export const inFullRun = it.runIf(FULL);
