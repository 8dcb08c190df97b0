// Small random programs made of what locks are made of: waits, retries and threads with the same code.
import fc from 'fast-check';

const LOADS = ['relaxed', 'relaxed', 'acquire', 'seq_cst'];
const STORES = ['relaxed', 'relaxed', 'release', 'seq_cst'];
const UPDATES = ['relaxed', 'acquire', 'release', 'acq_rel'];

/** `a` and `b` are different cells, `v` and `w` small values, and `l`, `s` and `u` orders. */
const IDIOMS = [
  ({ a, l }) => `r = load(${a}, ${l});`,
  ({ a, l }) => `q = load(${a}, ${l});`,
  ({ a, s }) => `store(${a}, 1, ${s});`,
  ({ a, v, s }) => `store(${a}, ${v}, ${s});`,
  ({ a, s }) => `store(${a}, (r + 1) % 3, ${s});`,
  ({ a, u }) => `r = fetch_add(${a}, 1, ${u});`,
  ({ a, v, u }) => `r = swap(${a}, ${v}, ${u});`,
  ({ a, v, w, u }) => `r, ok = cas_weak(${a}, ${v}, ${w}, ${u}); q = i32(ok);`,
  ({ u }) => `fence(${u === 'relaxed' ? 'seq_cst' : u});`,
  ({ a, v, l }) => `do { q = load(${a}, ${l}); } while (q == ${v});`,
  ({ a, l }) => `while (load(${a}, ${l}) != r) {}`,
  ({ a, b, v, w, l }) => `while (load(${a}, ${l}) == ${v} && ${b} == ${w}) {}`,
  ({ a, b, l }) => `do { r = load(${a}, ${l}); q = ${b}; } while (r != ${a});`,
  ({ a, b, u, s }) =>
    `while (swap(${a}, 1, ${u}) == 1) {} r = ${b}; ${b} = (r + 1) % 3; store(${a}, 0, ${s});`,
  ({ a, u, s }) => `do { while (${a} == 1) {} } while (swap(${a}, 1, ${u}) == 1); store(${a}, 0, ${s});`,
  ({ a, u }) => `while (swap(${a}, 1, ${u}) == 1) { while (${a} == 1) {} }`,
  ({ a, b, u }) => `do { r = swap(${a}, 1, ${u}); } while (r == 1 && ${b} == 0);`,
  ({ a, v, u }) => `do { r, ok = cas_weak(${a}, 0, ${v}, ${u}); } while (!ok);`,
  ({ a, u }) => `r = ${a}; do { r, ok = cas_weak(${a}, r, (r + 1) % 3, ${u}); } while (!ok);`,
  ({ a, b, u }) => `r = ${a}; do { ${b} = r; r, ok = cas_weak(${a}, r, 2, ${u}); } while (!ok);`,
  ({ a, b, u }) => `do { r = ${a}; ${b} = r; q, ok = cas(${a}, r, 1, ${u}); } while (!ok);`,
  ({ a, u, l }) =>
    `r = load(${a}, ${l}); z = 1; do { z = (r + 1) % 3; r, ok = cas(${a}, r, 2, ${u}); } while (!ok);`,
  ({ a, u, l }) =>
    `do { r = load(${a}, ${l}); z = (r + 1) % 3; q, ok = cas(${a}, r, 2, ${u}); } while (!ok);`,
  ({ a, l }) => `r = load(${a}, ${l}); if (r == 2) { q = z; }`,
  ({ a, l, v }) =>
    `r = load(${a}, ${l}); while (r == ${v}) { r = load(${a}, ${v ? 'acquire' : 'relaxed'}); }`,
  ({ a, b, v }) => `do { ${a} = ${v}; } while (${b} == 0);`,
  ({ a, v }) => `for (i in 0..2) { if (${a} == ${v}) { break; } q = q + 1; }`,
  ({ a, v }) => `assume(${a} != ${v});`,
  ({ a, v, s }) => `if (r == ${v}) { store(${a}, 2, ${s}); }`,
  ({ a, v }) => `either { ${a} = ${v}; } or { r = ${a}; }`,
];

const statement = fc
  .record({
    idiom: fc.oneof(fc.nat(4), fc.nat(IDIOMS.length - 1), fc.nat(IDIOMS.length - 1)),
    cells: fc.constantFrom('xy', 'yx', 'xy', 'yx', 'xz', 'zy'),
    v: fc.nat(2),
    w: fc.nat(2),
    l: fc.constantFrom(...LOADS),
    s: fc.constantFrom(...STORES),
    u: fc.constantFrom(...UPDATES),
  })
  .map(({ idiom, cells: [a, b], ...rest }) => IDIOMS[idiom]({ a, b, ...rest }));

const body = (most: number) =>
  fc.array(statement, { minLength: 1, maxLength: most, size: 'max' }).map((lines) => lines.join('\n  '));

/** Threads with equal code report what they read through memory, since the final block must not tell them apart. */
export const loopingProgram: fc.Arbitrary<string> = fc
  .tuple(
    fc.constantFrom('ab', 'ab', 'ab', 'abc', 'aa', 'aab', 'aba', 'aaa'),
    body(3),
    body(3),
    body(2),
    body(2),
  )
  .map(([roles, long, longToo, short, shortToo]) => {
    const bodies =
      roles.length === 2 ? { a: long, b: longToo } : { a: short, b: shortToo, c: long.split('\n')[0] };
    const isTwin = (role: string) => roles.indexOf(role) !== roles.lastIndexOf(role);
    const threads = [...roles].map(
      (role, t) =>
        `thread P${t} {\n  i32 r, q; bool ok;\n  ${bodies[role]}\n  ${isTwin(role) ? 'fetch_add(sum, 1 << (2 * ((r + 2 * q) % 8)));' : ''}\n}`,
    );
    const observed = [
      'x',
      'y',
      'z',
      'sum',
      ...[...roles].flatMap((role, t) => (isTwin(role) ? [] : [`P${t}.r`, `P${t}.q`])),
    ];
    const final = observed.map((source, i) => `i32 seen${i} = ${source};`).join(' ');
    return `shared i32 x, y, z, sum;\n${threads.join('\n')}\nfinal { ${final} }\n`;
  });
