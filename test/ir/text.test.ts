import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/ir/diagnostic.js';
import { toCore } from '../../src/ir/passes/core.js';
import { replay } from '../../src/ir/run.js';
import { printProgram } from '../../src/ir/text/print.js';
import { fp, withoutPositions } from '../support/fp.js';

/** The values that a program with only a final block notes. */
function noted(body: string, declarations = '') {
  const { events, failure } = replay(toCore(fp(`${declarations} final { ${body} }`)), {
    schedule: [],
    choices: [],
    initial: new Map(),
  });
  expect(failure).toBeUndefined();
  return events.flatMap((event) => (event.kind === 'note' ? event.values : []));
}

function errorOf(text: string) {
  try {
    fp(text);
  } catch (error) {
    if (error instanceof InputError)
      return `${error.position?.line}:${error.position?.column} ${error.message}`;
    throw error;
  }
  return 'no error';
}

describe('the meaning of .fp text', () => {
  it.each([
    ['precedence', 'note("", 1 + 2 * 3, 1 << 2 + 1, 7 & 3 | 8, -7 / 2, -7 % 2);', [7, 8, 11, -3, -1]],
    ['wrap-around', 'u8 a = 255; a++; i8 b = 127; b += 1; note("", a, b);', [0, -128]],
    ['64 bits', 'u64 a = 0xffff_ffff_ffff_ffff; note("", a * a, a >> 63, i64(a));', [1, 1, -1]],
    ['long shifts', 'int n = 40; note("", 1 << n, -8 >> n, 1 << -n);', [0, -1, 0]],
    ['widening', 'u8 a = 200; i8 b = -1; int c = a; note("", c + b, u8(b));', [199, 255]],
    ['masks', 'u32 a = 7; note("", a & ~1);', [6]],
    ['arrays', 'int a[3] = {4, 5}; a[2] = a[0] + a[1]; note("", a[2]);', [9]],
    [
      'for',
      'int s; for (i in 1..4) s += i; for (i in 1..=4) { if (i == 2) continue; s += 10; } note("", s);',
      [36],
    ],
    ['for to the end of a type', 'int n; for (i in u8(250)..=255) n++; note("", n);', [6]],
    ['do', 'int n; do { n++; if (n == 1) continue; } while (n < 3); note("", n);', [3]],
    ['a fresh register each time round', 'for (i in 0..2) { int r; note("", r); r = 5; }', [0, 0]],
    ['shadowing', 'int r = 1; if (true) { int r = 2; note("", r); } note("", r);', [2, 1]],
    ['goto', 'int n; again: n++; if (n < 3) goto again; note("", n);', [3]],
    [
      'short circuits',
      'int z; int a[1]; note("", z != 0 && 1 / z == 1, z == 0 || a[z + 5] == 0, z ? a[9] : 3);',
      [0, 1, 3],
    ],
    ['break out of atomic', 'int n; while (true) { atomic { n++; if (n == 2) break; } } note("", n);', [2]],
  ])('%s', (_, body, values) => {
    expect(noted(body)).toEqual(values.map(BigInt));
  });

  it('inlines procedures, each call with labels and a result of its own', () => {
    const procedures = `
      proc sign(int v): int { if (v < 0) return -1; atomic { if (v > 0) return 1; } }
      proc count(n): int { int c; top: c++; if (c < n) goto top; return c; }`;
    expect(noted('note("", sign(-5), sign(0), sign(5), count(2) + count(3));', procedures)).toEqual([
      -1n,
      0n,
      1n,
      5n,
    ]);
  });

  it('reads and writes shared memory by name, by pointer and atomically', () => {
    const body = `
      *int(p) = 5; note("", a[1], fetch_add(a[1], 2), swap(a[1], 1), cas(a[1], 0, 9), cas(a[1], 1, 9), *u32(&a[0]));
      int old; old, _ = cas(a[1], 3, 4); note("", old);`;
    expect(noted(body, 'shared u64 p = &a[1]; shared int a[2] = {-1};')).toEqual([
      5n,
      5n,
      7n,
      0n,
      1n,
      2n ** 32n - 1n,
      9n,
    ]);
  });

  it('replicates threads, and lets the final block read their registers', () => {
    const program = fp(
      'const N = 3; thread w(me in 0..N) { int r = me; } final { assert(w[2].r == w0.r + 2); }',
    );
    expect(program.threads.map(({ name }) => name)).toEqual(['w0', 'w1', 'w2']);
    expect(replay(program, { schedule: [], choices: [], initial: new Map() }).failure).toBeUndefined();
  });

  it('reads the second operand of && only if the first is true', () => {
    const program = fp('shared int x, y; final { if (x && y) {} }');
    const { events } = replay(program, { schedule: [], choices: [], initial: new Map() });
    expect(events.map(({ kind }) => kind)).toEqual(['read']);
  });
});

describe('errors in .fp text', () => {
  it.each([
    ['shared int flag;\nthread t { flga = 1; }', '2:12 "flga" is not declared; did you mean "flag"?'],
    ['thread t { int r = 1 }', '1:22 expected "," or ";", found "}"'],
    ['thread t { int r;', '1:10 this "{" is never closed'],
    ['/* thread t {}', '1:1 this comment is never closed'],
    ['thread t { u8 r = 256; }', '1:19 256 does not fit in u8'],
    ['thread t { int a; u8 b = a; }', '1:26 this is i32 where u8 is needed: convert it with u8(...)'],
    ['thread t { int a; u32 b; a = a + b; }', '1:32 i32 and u32 do not mix: convert one, as in i64(...)'],
    ['thread t { int r = 1.5; }', '1:21 expected "," or ";", found "."'],
    ['shared int x; thread t { store(x, 1, acquire); }', '1:26 a store cannot have the order acquire'],
    [
      'shared int x; thread t { int r = load(x, aquire); }',
      '1:42 expected an order; did you mean "acquire"?',
    ],
    ['thread t { fence(lwsnc); }', '1:18 expected a barrier; did you mean "lwsync"?'],
    ['thread t { goto out; }', '1:12 there is no label "out"'],
    ['thread t { goto in_; atomic { in_: } }', '1:12 a goto may not enter or leave an atomic block'],
    ['thread t { break; }', '1:12 "break" is outside any loop'],
    [
      'proc f() { f(); } thread t { f(); }',
      '1:12 "f" calls itself: procedures are inlined, so recursion is not supported',
    ],
    ['thread t(i in 0..2) { i = 1; }', '1:23 "i" is a constant, a parameter or a counter, not a variable'],
    ['shared int a[2]; thread t { a = 1; }', '1:29 "a" is an array: give an index'],
    ['shared int x; shared int y = x; thread t {}', '1:30 this must be a constant'],
    ['shared int x at 8, y at 10; thread t {}', '1:20 "y" overlaps another variable or address 0'],
    ['thread t(i in 0..100) {}', '1:8 too many threads: the limit is 64'],
    ['shared int a[100000]; thread t {}', '1:12 too many elements in an array: the limit is 65536'],
    ['shared int x;', '1:1 there is nothing to run: no thread, init or final block'],
    [
      'thred t {}',
      '1:1 expected one of const, shared, proc, thread, init, final, bound, found "thred"; did you mean "thread"?',
    ],
  ])('%s', (text, error) => {
    expect(errorOf(text)).toBe(error);
  });

  it.each([
    ['brackets', `${'('.repeat(50_000)}1${')'.repeat(50_000)}`],
    ['a chain', `r${' / r'.repeat(50_000)}`],
    ['prefixes', `${'~'.repeat(50_000)}r`],
  ])('refuses %s too deep for the stack', (_, expr) => {
    expect(errorOf(`thread t { int r; r = ${expr}; }`)).toMatch(/too many levels of nesting/);
  });
});

describe('printing', () => {
  it.each([
    [
      'every declaration',
      'bound contexts = 3; shared u8 a[3] = {1, 2}; shared i64 b = -1 at 0x900000; shared u64 p = &b; shared int j = any; init { b = 2; } thread t { int r; } final { int s from t.r; }',
    ],
    [
      'typed constants',
      'thread t { u8 a; bool b; a = u8(1) + 2; a = 1 - a; a = u8(i32(3)); a = b ? u8(1) : 2; a = -u8(1); b = true == b; a = a; i8 c = - -i8(-1); }',
    ],
    [
      'brackets',
      'thread t { int a; bool b; a = a - (a - a) * -(a + 1); a = (b ? a : 1) + min(a, 2); b = !(b && b) || (b ? b : b); }',
    ],
    [
      'accesses',
      'shared int x; thread t { int r; bool ok; r = load_exclusive(x, arm_acquire); ok = store_exclusive(x, 1); r, ok = cas_weak(x, 1, 2, seq_cst, relaxed); r, _ = cas(x, r, 2, acq_rel); cas(x, 1, 2); fetch_nand(x, 1, release); r = *int(0); }',
    ],
    [
      'control',
      'thread t { int r[2]; either { r[0] = choose(1, 3..6); } or { r[1] = choose(); } or { cut("buffer", 2); } while (true) { atomic { refuse("no"); } break; } }',
    ],
    [
      'hostile names',
      'shared int `*/`, __proto__, constructor, `a\\`\\u{a}b`; thread `</script>` { int constructor = shared.constructor; int `if` = `*/`; `goto`: assert(`if` == 0, "\\" \\u{1b}"); }',
    ],
  ])('parses back to the same program: %s', (_, text) => {
    const program = fp(text);
    expect(withoutPositions(fp(printProgram(program)))).toEqual(withoutPositions(program));
  });
});
