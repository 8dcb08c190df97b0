// Small random programs that guard plain data with flags, locks and retries. Most orders are strong enough, so
// a race tends to hang on one access, often in an iteration that a reduction would leave out.
import fc from 'fast-check';

const LOADS = ['acquire', 'acquire', 'acquire', 'acquire', 'seq_cst', 'relaxed'];
const STORES = ['release', 'release', 'release', 'release', 'seq_cst', 'relaxed'];
const UPDATES = ['acq_rel', 'acq_rel', 'acq_rel', 'acquire', 'release', 'relaxed'];

/** `p` is a plain access, `a` and `b` are different atomic cells, and `l`, `s` and `u` orders. */
const SENDERS = [
  ({ p, a, s }) => `${p} store(${a}, 1, ${s});`,
  ({ p, a }) => `${p} fence(release); ${a} = 1;`,
  ({ p, a, s }) => `${p} store(${a}, 2, ${s}); ${a} = 1;`,
  ({ p, a, s, v }) => `store(${a}, ${v}, ${s}); ${p} store(${a}, 1, ${s});`,
  ({ p, a, u }) => `${p} r = fetch_add(${a}, 1, ${u});`,
  ({ p, a, u }) => `${p} do { r, ok = cas_weak(${a}, 0, 1, ${u}); } while (!ok);`,
  ({ p, a, u, l }) => `do { r = load(${a}, ${l}); ${p} r, ok = cas_weak(${a}, r, 1, ${u}); } while (!ok);`,
  ({ p, a, u }) => `r = ${a}; do { ${p} r, ok = cas_weak(${a}, r, 1, ${u}); } while (!ok);`,
  ({ p, a, b, s, l }) => `do { ${p} store(${a}, 1, ${s}); } while (load(${b}, ${l}) == 0);`,
];
const RECEIVERS = [
  ({ p, a, l }) => `while (load(${a}, ${l}) != 1) {} ${p}`,
  ({ p, a }) => `while (${a} == 0) {} fence(acquire); ${p}`,
  ({ p, a }) => `do { fence(acquire); r = ${a}; } while (r == 0); ${p}`,
  ({ p, a, l }) => `r = load(${a}, ${l}); if (r == 1) { ${p} }`,
  ({ p, a, l }) => `r = load(${a}, ${l}); while (r == 0) { r = load(${a}, acquire); } ${p}`,
  ({ p, a, l }) => `r = load(${a}, acquire); while (r == 0) { r = load(${a}, ${l}); } ${p}`,
  ({ p, a, l, v }) => `do { r = load(${a}, ${l}); if (r == ${v}) { ${p} } } while (r != 1);`,
  ({ p, a, l, v }) => `r = load(${a}, ${l}); if (r == ${v}) { ${p} assume(false); }`,
  ({ p, a, b, l }) => `while (load(${a}, ${l}) == 0) {} do { ${p} } while (${b} == 1);`,
  ({ p, a, u }) => `do { r, ok = cas_weak(${a}, 1, 2, ${u}); } while (!ok); ${p}`,
  ({ p, a, u }) => `while (swap(${a}, 0, ${u}) == 0) {} ${p}`,
  ({ a, l }) => `while (load(${a}, ${l}) == 0) {} while (load(d, plain) == 0) {}`,
];
const PEERS = [
  ({ p, a, u, s }) => `while (swap(${a}, 1, ${u}) == 1) {} ${p} store(${a}, 0, ${s});`,
  ({ p, a, u, s }) => `while (swap(${a}, 1, ${u}) == 1) { while (${a} == 1) {} } ${p} store(${a}, 0, ${s});`,
  ({ p, a, u, s }) => `do { r, ok = cas_weak(${a}, 0, 1, ${u}); } while (!ok); ${p} store(${a}, 0, ${s});`,
  ({ p, a, u, s }) => `if (swap(${a}, 1, ${u}) == 0) { ${p} store(${a}, 0, ${s}); }`,
  ({ p, a, b, l, s }) =>
    `r = fetch_add(${b}, 1); while (load(${a}, ${l}) != r) {} ${p} store(${a}, r + 1, ${s});`,
  ({ p, a, u }) => `if (fetch_add(${a}, 1, ${u}) == 1) { ${p} }`,
];
const BYSTANDERS = [
  ({ a, u }) => `r = fetch_add(${a}, 0, ${u});`,
  ({ a, b, l, s }) => `while (load(${a}, ${l}) == 0) {} store(${b}, 1, ${s});`,
  ({ a, v, s }) => `store(${a}, ${v}, ${s});`,
  ({ a, u }) => `while (swap(${a}, 1, ${u}) == 1) {}`,
  () => 'do { r = d; } while (r == 0);',
];

/** `A` is the cell that guards the data, which is itself read or written plainly now and then. */
const PLAIN = [
  'store(d, 1, plain);',
  'store(d, 1, plain);',
  'store(d, r, plain);',
  'q = load(d, plain);',
  'q = load(d, plain);',
  'q = load(d, plain); store(d, (q + 1) % 3, plain);',
  'q = d;',
  'd = 1;',
  'q = load(A, plain);',
  'store(A, 1, plain);',
];

const body = (idioms: readonly ((parts: never) => string)[]) =>
  fc
    .record({
      idiom: fc.constantFrom(...idioms),
      cells: fc.constantFrom('xy', 'xy', 'xy', 'xy', 'xy', 'xy', 'xy', 'yx'),
      p: fc.constantFrom(...PLAIN),
      v: fc.nat(2),
      l: fc.constantFrom(...LOADS),
      s: fc.constantFrom(...STORES),
      u: fc.constantFrom(...UPDATES),
    })
    .map(({ idiom, cells: [a, b], p, ...rest }) => idiom({ a, b, p: p.replace('A', a), ...rest }));

/** A letter that is repeated makes twins. */
const CASTS = ['sr', 'rs', 'sr', 'rs', 'srr', 'rsb', 'bsr', 'sSr', 'rRs', 'pp', 'pP', 'pP', 'ppP', 'pPb'];

/** It has no assertion, so it fails only by a race. */
export const racingProgram: fc.Arbitrary<string> = fc
  .record({
    cast: fc.constantFrom(...CASTS),
    s: body(SENDERS),
    S: body(SENDERS),
    r: body(RECEIVERS),
    R: body(RECEIVERS),
    p: body(PEERS),
    P: body(PEERS),
    b: body(BYSTANDERS),
  })
  .map(({ cast, ...bodies }) => {
    const threads = [...cast].map((role, t) => `thread P${t} { i32 r, q; bool ok; ${bodies[role]} }\n`);
    return `shared i32 x, y, d;\n${threads.join('')}final { i32 seen0 = x; i32 seen1 = y; i32 seen2 = d; }\n`;
  });
