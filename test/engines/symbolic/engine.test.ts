import { describe, expect, it } from 'vitest';
import { formulaOf, symbolicEngine } from '../../../src/engines/symbolic/engine.js';
import { Budget, OutOfResources } from '../../../src/ir/budget.js';
import { toCore } from '../../../src/ir/passes/core.js';
import { replay } from '../../../src/ir/run.js';
import { fp } from '../../support/fp.js';
import { inFullRun } from '../../support/sweep.js';

const engine = symbolicEngine();
const optionsWith = (options = {}) => ({ unroll: 3, budget: new Budget(), ...options });

/** The message of the failure that the run replays to, or the cuts of a pass. */
async function outcomeOf(text: string, options = {}) {
  const program = toCore(fp(text));
  const result = await engine.search(program, optionsWith(options));
  if (result.kind === 'gave-up') return 'gave up';
  if (result.kind === 'pass')
    return ['pass', ...result.cuts.map(({ name, limit }) => `${name}=${limit}`)].join(' ');
  const { statement } = replay(program, result.run).failure!;
  return statement.kind === 'refuse' ? statement.reason : (statement.message ?? 'fails');
}

async function statesOf(text: string, registers: string[], options = {}) {
  const result = await engine.finalStates(toCore(fp(text)), registers, optionsWith(options));
  return result.kind === 'pass' ? result.states.map((state) => state.join()).sort() : result.kind;
}

const RACE = `shared u8 x;
  thread t(i in 0..2) { u8 r = x; x = r + 1; }`;
const FACTORS = `init { u64 a = choose(2..=4294967295), b = choose(2..=4294967295); assert(a * b != 9223372036854775783); }`;

describe('search', () => {
  it.each([
    ['an empty program', 'init {}', 'pass'],
    ['a choice that fails', 'init { u8 a = choose(0..=9); assert(a != 7); }', 'fails'],
    [
      'an assumption before an assertion',
      'init { u8 a = choose(0..=9); assume(a < 7); assert(a != 7); }',
      'pass',
    ],
    [
      'an assumption after an assertion',
      'init { u8 a = choose(0..=9); assert(a != 7); assume(a < 7); }',
      'fails',
    ],
    [
      'a dead end after an assertion',
      'init { u8 a = choose(0..=9); assert(a != 7); assume(false); }',
      'fails',
    ],
    [
      'an assumption on another path',
      'init { u8 a = choose(0..=9); either { assume(a < 7); } or {} assert(a != 7); }',
      'fails',
    ],
    [
      'the first of two failures',
      'init { u8 a = choose(0..=9); assert(a < 9, "one"); assert(a != 9, "two"); }',
      'one',
    ],
    [
      'choices that nothing reads',
      'init { u64 a = choose(5..=900, 4000); u8 b = choose(3, 8); either {} or {} assert(false); }',
      'fails',
    ],
    [
      'a gap in a wide choice',
      'init { i32 a = choose(-900..=-5, 4000); assert(a < -4 || a == 4000); }',
      'pass',
    ],
    [
      '64-bit wrap-around',
      'init { u64 a = choose(0..=18446744073709551615); assert(a + 2 > a || a & 1 == 1); }',
      'fails',
    ],
    ['a refusal', 'init { either {} or {} or { refuse("no"); } }', 'no'],
    [
      'memory that starts as anything',
      'shared i32 x[3] = any; init { u8 i = choose(0..=2); assert(x[i] != -77); }',
      'fails',
    ],
    ['such memory read twice', 'shared i32 x = any; init { i32 a = x; assert(a == x); }', 'pass'],
    [
      'an index out of bounds',
      'init { u8 t[3]; u32 i = choose(0..=1000); assume(i < 4); t[i] = 1; }',
      /out of bounds/,
    ],
    [
      'a wide index',
      'init { u8 t[300]; u32 i = choose(0..=299); t[i] = 1; assert(t[299] == 0 || i == 299); }',
      'pass',
    ],
    [
      'a jump into a branch',
      'init { u8 a; either { goto in_; } or {} a = 1; if (a == 2) { in_: assert(a == 1); } }',
      'fails',
    ],
    ['a reachable cut', 'init { u8 n = choose(0..=9), i; while (i < n) i++; }', 'pass unroll=3'],
    ['a cut out of reach', 'init { u8 n = choose(0..=9), i; assume(n < 3); while (i < n) i++; }', 'pass'],
    ['a counted loop', 'init { u8 i; while (i < 100) i++; assert(i != 100); }', 'fails'],
    ["the program's own bound", 'bound buffer = 2; init {}', 'pass buffer=2'],
    [
      'the steps of one thread',
      'shared u8 x; thread t { x = 1; atomic { x = 2; x = 3; } assert(x != 3); x = 4; }',
      'fails',
    ],
    ['a lost update', `${RACE} final { assert(x == 2); }`, 'fails'],
    [
      'atomic updates',
      'shared u8 x; thread t(i in 0..3) { atomic { u8 r = x; x = r + 1; } } final { assert(x == 3); }',
      'pass',
    ],
    [
      'a spin loop',
      'shared u8 f, d; thread a { d = 1; f = 1; } thread b { await (f == 1); assert(d == 1); }',
      'pass',
    ],
    [
      'a failure while another thread spins',
      'shared u8 x, y; thread a { x = 1; await (y == 1); } thread b { assert(x == 0); }',
      'fails',
    ],
    [
      'an atomic block that is undone',
      'shared u8 x; thread a { atomic { x = 1; assume(false); } } thread b { assert(x == 0); }',
      'pass',
    ],
    [
      'a thread with no steps',
      'shared u8 x; thread a { x = 1; } thread b { u8 r = choose(1, 2); } final { assert(x == 0); }',
      'fails',
    ],
  ])('judges %s', async (_, text, expected) => {
    expect(await outcomeOf(text)).toMatch(
      typeof expected === 'string' ? new RegExp(`^${expected}$`) : expected,
    );
  });

  it.each([
    [2, 'pass contexts=2'],
    [3, 'fails'],
  ])('keeps to %i contexts', async (contexts, expected) => {
    expect(await outcomeOf(`${RACE} final { assert(x == 2); }`, { contexts })).toBe(expected);
  });

  it('names the bound on contexts only if it may cut a run', async () => {
    expect(await outcomeOf(RACE, { contexts: 4 })).toBe('pass');
    expect(await outcomeOf('shared u8 x; thread t(i in 0..2) { for (n in 0..20) x = 1; }')).toBe(
      'pass contexts=6',
    );
  });

  it('gives up when its effort is spent', async () => {
    expect(await outcomeOf(FACTORS, { effort: 50 })).toBe('gave up');
  });

  it.each([{ seconds: 0.1 }, { bytes: 10_000 }])('stops when %o runs out', async (limit) => {
    await expect(outcomeOf(FACTORS, { budget: new Budget(limit) })).rejects.toThrow(OutOfResources);
  });

  inFullRun('runs 100,000 statements, and merges that rest on each other as deeply', async () => {
    const { init, ...rest } = fp(
      'init { bool b; either { b = !b; } or {} either { b = false; } or {} assert(!b); }',
    );
    const statements = [...Array(25_000).fill(init.statements.slice(-3, -1)).flat(), init.statements.at(-1)];
    const program = { ...rest, init: { ...init, statements } };
    const result = await engine.search(program, optionsWith());
    expect(replay(program, result.run).failure).toBeDefined();
  });
});

describe('final states', () => {
  it('are listed once each', async () => {
    const text = `shared u8 x, y;
      thread a { x = 1; u8 r = y; } thread b { y = 1; u8 r = x; }
      final { u8 p from a.r, q from b.r; }`;
    expect(await statesOf(text, ['p', 'q'])).toEqual(['0,1', '1,0', '1,1']);
  });

  it('are exact for wide values', async () => {
    const text = 'final { i64 a = choose(-9223372036854775808..=9223372036854775807); assume(a + 2 < a); }';
    expect(await statesOf(text, ['a'])).toEqual(['9223372036854775806', '9223372036854775807']);
  });

  it('leave out runs that are blocked or cut', async () => {
    const text = 'final { u8 n = choose(0..=9), i; assume(n != 1); while (i < n) i++; }';
    expect(await statesOf(text, ['i'])).toEqual(['0', '2', '3']);
  });

  it.each([
    ['one empty state', 'final {}', ['']],
    ['none', 'final { assume(false); }', []],
    ['a failure instead', 'final { either { assert(false); } or {} }', 'failure'],
  ])('may be %s', async (_, text, expected) => {
    expect(await statesOf(text, [])).toEqual(expected);
  });

  it.each([
    ['assume(a >= b);', ['0,0,0', '1,0,1', '1,1,1']],
    ['either { assume(a >= b); } or {}', ['0,0,0', '0,1,1', '1,0,1', '1,1,1']],
    ['either { goto on; } or {} assume(a >= b); on:', ['0,0,0', '0,1,1', '1,0,1', '1,1,1']],
    ['either { assume(a >= b); assume(false); } or {}', ['0,0,0', '0,1,1', '1,0,1', '1,1,1']],
  ])('have the true maximum after "%s"', async (middle, expected) => {
    const text = `final { u8 a = choose(0, 1), b = choose(0, 1), m; ${middle} m = max(a, b); }`;
    expect(await statesOf(text, ['a', 'b', 'm'])).toEqual(expected);
  });

  it('use the order of a table only where every run has it', async () => {
    const table = (
      order: string,
    ) => `final { u8 t[3]; t[0] = choose(0..=2); t[1] = choose(0..=2); t[2] = choose(0..=2);
      ${order} u8 n = choose(0..=2), r = t[n]; assume(t[0] == 1); }`;
    const ascending = 'assume(t[0] <= t[1]); assume(t[2] >= t[1]);';
    expect(await statesOf(table(ascending), ['n', 'r'])).toEqual(['0,1', '1,1', '1,2', '2,1', '2,2']);
    expect(await statesOf(table(`either { ${ascending} } or {}`), ['n', 'r'])).toHaveLength(7);
  });
});

it('writes a formula that opens with its command and names its bounds', () => {
  const text = formulaOf(toCore(fp(`${RACE} final { assert(x == 2); }`)), optionsWith({ contexts: 3 }));
  expect(text).toMatch(
    /^c Check with: cadical -q FILE.cnf\n(c .*\n)*c .*within contexts = 3.\np cnf \d+ \d+\n/,
  );
});
