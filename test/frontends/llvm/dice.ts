import fc from 'fast-check';

/** Seeded choices, for generators of program text. */
export function dice(seed: number) {
  const numbers = fc.sample(fc.noBias(fc.nat(1 << 20)), { seed, numRuns: 1009 });
  let used = 0;
  const below = (limit: number) => numbers[used++ % numbers.length] % limit;
  const pick = <T>(items: readonly T[]) => items[below(items.length)];
  return { below, pick, oneOf: (...makers: (() => string)[]) => pick(makers)() };
}
