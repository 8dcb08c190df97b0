// Small random programs whose threads wait for one another, as `.fp` text. Thread t mostly waits for what the thread
// before it signals, so that about half of them hang.
import fc from 'fast-check';

interface Step {
  readonly kind: number;
  /** Whether it keeps to the ring, or takes any variable. */
  readonly stray: number;
  readonly value: number;
  readonly order: number;
}

type Template = (names: { v: string; w: string; n: number; load: string; store: string }) => string;

/** Each waits for `v` to be other than 0. */
const WAITS: readonly Template[] = [
  ({ v, load }) => `await (load(${v}, ${load}) != 0);`,
  ({ v, n }) => `await (${v} == ${n});`,
  ({ v, w }) => `await (${v} != 0 || ${w} == 2);`,
  ({ v }) => `r = ${v}; while (r == 0) { r = ${v}; }`,
  ({ v }) => `do { s = ${v}; } while (s == 0);`,
  ({ v, load }) => `wait_until(load(${v}, ${load}) != 0, "a flag");`,
  ({ v, w }) => `r = ${v}; s = ${w}; wait_until(r != 0 || s == 2, "a flag");`,
  ({ v }) => `if (${v} == 0) { wait_until(false, "nothing"); }`,
  ({ v }) => `atomic { r = ${v}; wait_until(r != 0, "a token"); ${v} = r; }`,
  ({ v, n }) => `ok = cas(${v}, ${n}, ${n}); wait_until(ok, "a token");`,
  ({ v }) => `while (fetch_or(${v}, 0) == 0) {}`,
  ({ v, n }) => `while (!cas_weak(${v}, ${n}, 2)) {}`,
  ({ v }) => `while (cas_weak(${v}, 0, 0)) {}`,
  ({ v, w }) => `while (${v} == 0) { await (${w} != 2); }`,
  ({ v, w }) => `while (${v} == 0) { ${w} = 0; }`,
  ({ v }) => `r = 0; while (${v} == 0) { if (r < 1) { r++; } }`,
  ({ v }) => `r = 0; while (${v} == 0) { r = 1 - r; }`,
  ({ v }) => `while (${v} == 0) { either { break; } or {} }`,
  ({ v, w }) => `while (${v} == 0) { either { r = ${w}; } or {} }`,
  ({ v }) => `while (${v} == 0) { r = choose(0..3); assume(r != 0); if (r == s + 1) { break; } }`,
  ({ v }) => `while (${v} == 0) { for (i in 0..2) { s = i; } }`,
  ({ v }) => `do { while (swap(m, 1) == 1) {} s = ${v}; m = 0; } while (s == 0);`,
  ({ v }) => `await (cas(m, 0, 1)); while (${v} == 0) { m = 0; await (cas(m, 0, 1)); } m = 0;`,
  ({ v }) => `p = &${v}; await (*int(p) != 0);`,
  ({ v }) => `assume(${v} != 0);`,
  ({ v }) => `if (${v} == 0) { cut("size", 1); }`,
  ({ v }) => `if (${v} == 2) { while (true) {} }`,
  // Dekker's handshake, in which reordering loses the wake-up.
  ({ v, w }) => `asleep = 1; if (${v} == 0) { wait_until(woken != 0, "a wake-up"); } ${w} = 1;`,
  () => '',
];

/** Each sets `w`. */
const SIGNALS: readonly Template[] = [
  ({ w, store }) => `store(${w}, 1, ${store});`,
  ({ w, n }) => `${w} = ${n};`,
  ({ w }) => `${w} = 1; if (asleep == 1) { woken = 1; }`,
  ({ w }) => `${w} = 1; fence(); if (asleep == 1) { woken = 1; }`,
  ({ w }) => `fetch_add(${w}, 1);`,
  ({ w }) => `${w} = 1; ${w} = 0;`,
  ({ w }) => `while (swap(m, 1, acquire) == 1) {} ${w} = 1; store(m, 0, release);`,
  ({ w }) => `do { await (m == 0); } while (!cas_weak(m, 0, 1)); ${w} = 1; m = 0;`,
  ({ w }) => `ok = cas(m, 0, 1); wait_until(ok, "a mutex"); ${w} = 1; m = 0;`,
  ({ v, w }) => `ok = cas(m, 0, 1); wait_until(ok, "a mutex"); ${w} = 1; if (${v} == 0) { m = 0; }`,
  ({ v, w }) => `${w} = 1; if (${v} == 2) { ${w} = 2; }`,
];

const VARIABLES = ['x', 'y', 'a[1]'];

const step = (kinds: number): fc.Arbitrary<Step> =>
  fc.record({ kind: fc.nat(kinds - 1), stray: fc.nat(7), value: fc.nat(3), order: fc.nat(2) });

const thread = fc.record({
  wait: step(WAITS.length),
  signal: step(SIGNALS.length),
  waitsFirst: fc.boolean(),
  role: fc.nat(7),
});

export const waitingPrograms = (maxThreads = 3): fc.Arbitrary<string> =>
  fc.array(thread, { minLength: 2, maxLength: maxThreads }).map((threads) => {
    const bodies = threads.map(({ wait, signal, waitsFirst, role }, t) => {
      const write = (templates: readonly Template[], { kind, stray, value, order }: Step): string =>
        templates[kind]({
          v: VARIABLES[(t + Number(stray === 7)) % threads.length],
          w: VARIABLES[(t + 1) % threads.length],
          n: value === 3 ? 2 : 1,
          load: ['relaxed', 'acquire', 'seq_cst'][order],
          store: ['relaxed', 'release', 'seq_cst'][order],
        });
      const parts = [write(SIGNALS, signal), write(WAITS, wait)];
      const code = (waitsFirst && t > 0 ? parts.reverse() : parts).join('\n  ');
      return `${role === 7 ? 'daemon ' : ''}thread T${t} {\n  int r, s; bool ok; u64 p;\n  ${code}\n}`;
    });
    return `shared int x, y, a[2], m, asleep, woken;\n${bodies.join('\n')}\nfinal { assert(T0.s < 9); }\n`;
  });
