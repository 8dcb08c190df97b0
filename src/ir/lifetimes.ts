// What a variable that `guards` an object holds. docs/c.md says how front ends use these.
export const ALIVE = 0n;
export const FREED = 1n;
/** Alive, and not to be freed. */
export const NOT_HEAP = 2n;
/** Its block, function or thread has ended. */
export const ENDED = 3n;

export const isDead = (state: bigint): boolean => state === FREED || state === ENDED;

/** The failure of an access to an object in this state. */
export const lateUse = (state: bigint): string =>
  state === FREED ? 'use after free' : 'use of a variable after its lifetime has ended';
