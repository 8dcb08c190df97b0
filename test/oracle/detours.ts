// Random POWER programs whose cycle passes through one thread more than once, as `.fp` text.
import fc from 'fast-check';

const dependency = fc.constantFrom(
  'address',
  'address',
  'address',
  'isync',
  'control',
  'none',
  'lwsync',
  'sync',
);
const barrier = fc.constantFrom('lwsync', 'lwsync', 'lwsync', 'lwsync', 'eieio', 'sync', 'address');
const mostly = <T>(usual: T, ...others: T[]) => fc.constantFrom(usual, usual, usual, usual, ...others);

/** One pass of the cycle through a thread: two accesses and what lies between them, or one access. */
const observing = fc.record({
  kinds: fc.constantFrom('RR', 'RR', 'RR', 'RW', 'RW', 'R'),
  link: dependency,
  thread: mostly(0, 0, 3),
});
const publishing = (thread: number) =>
  fc.record({ kinds: mostly('WW', 'RW', 'WR'), link: barrier, thread: mostly(thread, 1, 0) });

interface Access {
  pass: number;
  kind: string;
  cell: number;
  link: string;
}

const layout = fc.record({
  /** Whether a thread's later pass comes first in its text, and whether the two are interleaved. */
  isReversed: fc.boolean(),
  isInterleaved: mostly(false, true),
  between: mostly('none', 'none', 'none', 'lwsync', 'eieio', 'address'),
});

function textOf(threads: Access[][], cells: number) {
  const stored = Array(cells).fill(0);
  const observed: string[] = [];
  const bodies = threads.map((accesses, t) => {
    const lastLoads = new Map<number, string>();
    let last: string | undefined;
    const lines = accesses.map(({ pass, kind, cell, link }, i) => {
      const source = lastLoads.get(pass) ?? last;
      const place = link === 'address' && source ? `m[${cell} + (${source} ^ ${source})]` : `m[${cell}]`;
      const branch = source ? `if (${source} == 77) {} ` : '';
      const before = { none: '', address: '', control: branch, isync: `${branch}fence(isync); ` }[link];
      if (kind === 'R') {
        lastLoads.set(pass, (last = `r${i}`));
        observed.push(`P${t}.${last}`);
      }
      return (
        (before ?? `fence(${link}); `) +
        (kind === 'R' ? `i32 r${i} = ${place};` : `${place} = ${++stored[cell]};`)
      );
    });
    return `thread P${t} { ${lines.join(' ')} }\n`;
  });
  observed.push(...stored.flatMap((count, cell) => (count > 1 ? [`m[${cell}]`] : [])));
  const final = observed.map((source, i) => `i32 seen${i} = ${source};`).join(' ');
  return `shared i32 m[${cells}];\n${bodies.join('')}final { ${final} }\n`;
}

export const detourProgram: fc.Arbitrary<string> = fc
  .tuple(fc.tuple(observing, publishing(1), observing, publishing(2)), layout, mostly(0, 0, 1))
  .map(([passes, { isReversed, isInterleaved, between }, fewerCells]) => {
    const cells = Math.max(2, passes.filter(({ kinds }) => kinds.length > 1).length - fewerCells);
    const threads: Access[][] = [[], [], [], []];
    let at = 0;
    passes.forEach(({ kinds, link, thread }, pass) => {
      // Two loads that meet on a cell need a store of another thread between them.
      if (kinds[0] === 'R' && passes.at(pass - 1)!.kinds.endsWith('R'))
        threads[3].push({ pass: -1, kind: 'W', cell: at % cells, link: 'none' });
      const own = [...kinds].map((kind, i) => ({
        pass,
        kind,
        cell: (at += i) % cells,
        link: i ? link : 'none',
      }));
      const [first, second] = isReversed ? [own, threads[thread]] : [threads[thread], own];
      if (first.length && second.length) second[0].link = between;
      threads[thread] = isInterleaved ? first.toSpliced(1, 0, ...second) : [...first, ...second];
    });
    return textOf(
      threads.filter(({ length }) => length),
      cells,
    );
  });
