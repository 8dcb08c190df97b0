import { describe, expect, it } from 'vitest';
import { hasBackwardEdge } from '../../src/ir/analyses/loops.js';
import { buildCfg } from '../../src/ir/cfg.js';
import { toCore } from '../../src/ir/passes/core.js';
import { reduceSpinLoops } from '../../src/ir/passes/spin-loops.js';
import { unrollLoops } from '../../src/ir/passes/unroll.js';
import { replay } from '../../src/ir/run.js';
import { printProgram } from '../../src/ir/text/print.js';
import { validate } from '../../src/ir/validate.js';
import { forEachStatement } from '../../src/ir/walk.js';
import { fp } from '../support/fp.js';

const thread = (body: string) => fp(`shared int x, y; thread t { int r, s; bool ok; ${body} }`);

function count(program, kind: string) {
  let found = 0;
  forEachStatement(program.threads[0].statements, (statement) => (found += Number(statement.kind === kind)));
  return found;
}

describe('unrolling', () => {
  it.each([
    ['a counted loop, fully', 'for (i in 0..7) x = i;', 7, 0],
    ['a counted loop with an early exit', 'for (i in 0..7) { if (y) break; x = i; }', 7, 0],
    ['a few counted retries, fully', 'for (i in 0..16) { x = 1; if (y) break; }', 16, 0],
    ['many counted retries', 'for (i in 0..100) { x = 1; if (y) break; }', 2, 1],
    ['a long search, fully', 'for (i in 0..100) { x = i; if (y) break; }', 100, 0],
    ['many rounds that may fail, fully', 'for (i in 0..100) { x = 1; if (y) assert(false); }', 100, 0],
    ['nested counted loops', 'for (i in 0..3) for (j in 0..i) x = j;', 3, 0],
    ['an endless loop', 'while (true) x = 1;', 2, 1],
    ['an endless loop with a counter', 'while (true) { r++; x = r; }', 2, 1],
    ['an endless loop that tests a toggle', 'while (true) { r = 1 - r; x = r; if (r == 2) break; }', 2, 1],
    ['a loop that memory ends', 'while (y) x = 1;', 2, 1],
    ['a loop that counts for too long', 'for (i in 0..1000000) x = 1;', 2, 1],
    ['a loop with two entries, twice in full from each', 'if (y) goto b; a: x = 1; b: if (y) goto a;', 3, 1],
    ['a dead end late in an atomic block', 'atomic { if (y) x = 1; else assume(false); }', 1, 0],
    ['a loop in an atomic block', 'atomic { while (y) x = 1; }', 2, 1],
  ])('%s', (_, body, stores, cuts) => {
    const unrolled = unrollLoops(thread(body), 2);
    validate(unrolled);
    expect(hasBackwardEdge(buildCfg(unrolled.threads[0].statements))).toBe(false);
    expect([count(unrolled, 'store'), count(unrolled, 'cut')]).toEqual([stores, cuts]);
  });

  it('folds nothing that a load flows into', () => {
    const text = printProgram(
      unrollLoops(thread('r = x; s = 3; y = (r ^ r) + r * 0 + s * 2; if (r == r) {}'), 1),
    );
    expect(text).toContain('y = (r ^ r) + r * 0 + 6;');
    expect(text).toMatch(/if \(.*r == r/);
  });
});

describe('spin loops', () => {
  const isClosed = (body: string) => count(unrollLoops(reduceSpinLoops(thread(body)), 2), 'cut') === 0;

  it.each([
    'await (x == 1);',
    'while (x && y) fence();',
    'r = x; while (r != 0) r = x; y = r;',
    'while (!cas(x, 0, 1));',
    'do { r = load_exclusive(x); ok = store_exclusive(x, r + 1); } while (!ok);',
    'r = 0; while (true) { r, ok = cas(x, r, 1); if (ok) break; r = 0; }',
    'do { await (x == 0); } while (!cas(x, 0, 1));',
  ])('closes %s', (body) => expect(isClosed(body)).toBe(true));

  it.each([
    'while (x) y = 1;',
    'while (swap(x, 1));',
    'while (x) r++; y = r;',
    'while (true) { s = r; r = x; if (r == s) break; }',
    'while (cas(x, 0, 1));',
  ])('keeps %s', (body) => expect(isClosed(body)).toBe(false));

  it('keeps a loop that counts in a register which only the final block reads', () => {
    const program = fp('shared int x; thread t { int r; while (x) r++; } final { assert(t.r < 2); }');
    expect(count(unrollLoops(reduceSpinLoops(program), 2), 'cut')).toBe(1);
  });
});

describe('the core', () => {
  function failureOf(body: string) {
    const core = toCore(fp(`shared int a[2], b; shared u8 c; final { int r; int t[2]; ${body} }`));
    validate(core);
    const statement = replay(core, { schedule: [], choices: [], initial: new Map() }).failure?.statement;
    return statement?.kind === 'refuse' ? statement.reason : statement?.message;
  }

  it.each([
    ['r = a[r + 1] + t[r + 1] + *int(&a + 4) + 1 / (r + 1);', undefined],
    ['r = a[r + 2];', 'index out of bounds of a'],
    ['t[r - 1] = 0;', 'index out of bounds of t'],
    ['while (t[r] == 0) r++;', 'index out of bounds of t'],
    ['r = 1 % r;', 'division by zero'],
    ['r = *int(0);', 'access through a null or invalid pointer'],
    ['*int(&a + 8) = 1;', 'access through a null or invalid pointer'],
    ['r = *int(&a + 2);', 'mixed-size or misaligned access'],
    ['r = *u8(&b);', 'mixed-size or misaligned access'],
    ['r = *int(&c - 3);', 'mixed-size or misaligned access'],
  ])('%s', (body, failure) => expect(failureOf(body)).toBe(failure));
});
