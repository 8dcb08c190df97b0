// Some waits leave out writes, on trust that no other thread could tell. A store's marks say whether one has,
// and whether some graph has shown otherwise. A failed swap would race with a plain read, so its cell has such marks.

export type Trust = 'rewrite' | 'dead' | 'swap';

export const TRUSTED: Readonly<Record<Trust, number>> = { rewrite: 1, dead: 2, swap: 16 };
export const DISTURBED: Readonly<Record<Trust, number>> = { rewrite: 4, dead: 8, swap: 32 };

export function isBetrayed(marks: Iterable<number>, trust: Trust): boolean {
  const both = TRUSTED[trust] | DISTURBED[trust];
  for (const mark of marks) if ((mark & both) === both) return true;
  return false;
}
