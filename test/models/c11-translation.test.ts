// The translation of c11, on the corners that random programs seldom reach. test/oracle/c11.test.ts has the rest.
import { describe, expect, it } from 'vitest';
import { Translator } from '../../src/check/translate.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { validate } from '../../src/ir/validate.js';
import { c11 } from '../../src/models/c11/model.js';
import { replayed } from '../emit/compiled.js';
import { runEmitted } from '../emit/typescript/support.js';
import { failures } from '../oracle/brute-force.js';
import { fencepost, folderWith } from '../support/cli.js';
import { fp } from '../support/fp.js';
import { needs } from '../support/needs.js';
import { inFullRun } from '../support/sweep.js';
import { checkFp } from '../support/verdict.js';

const EXACT = { engine: 'symbolic', complete: true } as const;

const ORDERS = { na: 'plain', acq: 'acquire', rel: 'release', sc: 'seq_cst' };

/** `|` parts the threads A, B, C and D. `x:rel = 1` is a release store, and `r = x:acq` an acquire load. */
function program(threads: string, final = '') {
  const bodies = threads
    .replace(
      /(\w):(na|rel|sc) = (\d)/g,
      (_, cell, order, value) => `store(${cell}, ${value}, ${ORDERS[order]})`,
    )
    .replace(/(\w):(na|acq|sc)/g, (_, cell, order) => `load(${cell}, ${ORDERS[order]})`)
    .split(' | ')
    .map((body, i) => `thread ${'ABCD'[i]} { int r, s; bool ok; ${body} }`);
  return `shared int x, y, z, own;\n${bodies.join('\n')}\nfinal { ${final} }`;
}

const THEN_SB = 'z:sc = 1; r = x:sc;';

// prettier-ignore
const STATES: [what: string, isAllowed: boolean, threads: string, state: string][] = [
  ['load buffering', false, 'r = x; y = 1; | r = y; x = 1;', 'A.r && B.r'],
  ['writes that overtake each other', true, 'x:rel = 1; y:rel = 2; | y:rel = 1; x:rel = 2;', 'x == 1 && y == 1'],
  ['a release sequence by a later store', false, 'x = 1; y:rel = 1; y = 2; | r = y:acq; s = x;', 'B.r == 2 && !B.s'],
  ['what comes after the head of a release sequence', true, 'y:rel = 1; x = 1; y = 2; | r = y:acq; s = x;', 'B.r == 2 && !B.s'],
  ['a release sequence by updates', false, 'x = 1; y:rel = 1; | fetch_add(y, 2); | r = y:acq; s = x;', 'C.r == 3 && !C.s'],
  ['a release sequence that a store breaks', true, 'x = 1; y:rel = 1; | if (y) y = 3; | r = y:acq; s = x;', 'C.r == 3 && !C.s'],
  ['a pair of fences', false, 'x = 1; fence(release); y = 1; | r = y; fence(acquire); s = x;', 'B.r && !B.s'],
  ['a CAS that acquires only if it writes', true, 'x = 1; y:rel = 1; | r, ok = cas(y, 5, 6, acquire, relaxed); s = x;', 'B.r && !B.s'],
  ['a CAS that acquires as it writes', false, 'x = 1; y:rel = 1; | ok = cas(y, 1, 6, acquire, relaxed); s = x;', 'B.ok && !B.s'],
  ['a weak CAS that fails for no reason', true, 'ok = cas_weak(x, 0, 1); | r = x;', '!A.ok'],
  ['a read that happens before a read', false, 'x = 1; | r = x; y:rel = 1; | r = y:acq; s = x;', 'B.r && C.r && !C.s'],
  ['IRIW whose first loads only acquire', true, 'x:sc = 1; | y:sc = 1; | r = x:acq; s = y:sc; | r = y:acq; s = x:sc;', 'C.r && !C.s && D.r && !D.s'],
  ['IRIW with fences', false, 'x = 1; | y = 1; | r = x; fence(); s = y; | r = y; fence(); s = x;', 'C.r && !C.s && D.r && !D.s'],
  ['Z6.U', true, 'x:sc = 1; y:rel = 1; | r = fetch_add(y, 1, seq_cst); s = y; | y:sc = 3; r = x:sc;', 'B.r == 1 && B.s == 3 && !C.r'],
  ['hb with both ends on other cells', false, `x:sc = 1; y:rel = 1; | r = y:acq; s = z:sc; | ${THEN_SB}`, 'B.r && !B.s && !C.r'],
  ['hb that starts on the same cell', true, `x:sc = 1; x:rel = 2; | r = x:acq; s = z:sc; | ${THEN_SB}`, 'B.r == 2 && !B.s && !C.r'],
  ['hb that leaves the cell first', false, `x:sc = 1; own = 1; x:rel = 2; | r = x:acq; s = z:sc; | ${THEN_SB}`, 'B.r == 2 && !B.s && !C.r'],
  ['hb that ends on the same cell', true, 'x:sc = 1; y:rel = 1; | r = y:acq; s = y:sc; | y:sc = 2; r = x:sc;', 'B.r == 1 && B.s == 1 && y == 2 && !C.r'],
  ['hb within one cell', false, `x:sc = 1; x:rel = 2; | r = x:sc; s = z:sc; | ${THEN_SB}`, 'B.r == 2 && !B.s && !C.r'],
  ['rf without hb', true, `x:sc = 1; | if (x) x = 2; | r = x:sc; s = z:sc; | ${THEN_SB}`, 'C.r == 2 && !C.s && !D.r'],
  ['a fence against accesses', false, `x = 1; fence(); r = z; | ${THEN_SB}`, '!A.r && !B.r'],
  ['a fence that happens before an access', false, `x = 1; fence(); y = 1; | r = y:acq; s = z; | ${THEN_SB}`, 'B.r && !B.s && !C.r'],
  ['two steps of eco between fences', true, 'x = 1; fence(); r = y; | y = 1; r = z; | z = 1; fence(); r = x;', '!A.r && !B.r && !C.r'],
  ['eco and then hb between fences', false, 'x = 1; fence(); r = y; | y = 1; z:rel = 1; | r = z; fence(); s = x;', '!A.r && C.r && !C.s'],
  ['half of an atomic block', false, 'atomic { x = 1; x = 2; } | r = x;', 'B.r == 1'],
  ['a write within an atomic block', false, 'atomic { r = x; x = r + 1; } | x = 5;', 'x == 1'],
  ['a block that acquires as a whole', false, 'x = 1; y:rel = 1; | atomic { s = x; r = y; }', 'B.r && !B.s'],
  ['a block that releases as a whole', false, 'atomic { y = 1; x = 1; } | r = y:acq; s = x;', 'B.r && !B.s'],
];

// prettier-ignore
const RACES: [what: string, races: boolean, threads: string][] = [
  ['a relaxed flag', true, 'x:na = 1; y = 1; | if (y) r = x:na;'],
  ['a released flag', false, 'x:na = 1; y:rel = 1; | if (y:acq) r = x:na;'],
  ['a flag that the later thread releases', false, 'if (y:acq) r = x:na; | x:na = 1; y:rel = 1;'],
  ['a write after the release', true, 'y:rel = 1; x:na = 1; | if (y:acq) r = x:na;'],
  ['the earlier of two releases', true, 'y:rel = 1; x:na = 1; y:rel = 2; | if (y:acq == 1) r = x:na;'],
  ['two plain reads', false, 'r = x:na; | r = x:na; y = 1; | r = y;'],
  ['a plain read and an atomic write', true, 'r = x:na; | x:sc = 1;'],
  ['a thread that then blocks', true, 'r = x:na; assume(false); | x = 1; assume(false);'],
  ['a write that depends on what follows the read', true, 'r = x:na; y = 1; | if (y) x = 1;'],
  ['a CAS that fails and then blocks', true, 'x:na = 1; | ok = cas(x, 2, 3, acquire, relaxed); assume(ok);'],
];

describe('the translation of c11', () => {
  it.each(STATES)('on %s, allows the state: %s', async (_, isAllowed, threads, state) => {
    const text = program(threads, `assert(!(${state}));`);
    expect((await checkFp(text, 'c11', EXACT)).verdict).toBe(isAllowed ? 'violation' : 'safe');
    expect([...failures(c11.lower(fp(text), {}), 'c11')].length > 0, 'by the axioms').toBe(isAllowed);
  });

  it.each(RACES)('on %s, finds a race: %s', async (_, races, threads) => {
    expect((await checkFp(program(threads), 'c11', EXACT)).verdict).toBe(races ? 'violation' : 'safe');
  });

  it('reads what init has left, or else anything', async () => {
    const text = (init: string) => `
      shared u8 x = any; init { ${init} }
      thread a { assert(load(x, acquire) != 77); } thread b { x = 1; }`;
    expect((await checkFp(text(''), 'c11', EXACT)).verdict).toBe('violation');
    expect((await checkFp(text('store(x, 2, plain);'), 'c11', EXACT)).verdict).toBe('safe');
  });

  it('needs a context for each turn at writing, and names the bound', async () => {
    const text = program('x = 1; if (y) x = 2; | if (x) y = 1;', 'assert(x != 2);');
    const [few, enough] = await Promise.all([2, 3].map((contexts) => checkFp(text, 'c11', { contexts })));
    expect(few).toMatchObject({ verdict: 'safe-within-bounds', bounds: { contexts: 2 } });
    expect(enough.verdict).toBe('violation');
  });

  const lock = (order: string) => `
    shared int lock, count;
    thread t(me in 0..2) {
      while (swap(lock, 1, acquire)) {}
      store(count, load(count, plain) + 1, plain);
      store(lock, 0, ${order});
    }
    final { assert(count == 2); }`;

  it.each([
    ['relaxed', { verdict: 'violation', failure: { message: 'data race' } }],
    ['release', { verdict: 'safe-within-bounds', bounds: { contexts: 2, unroll: 1 } }],
  ])('unrolls loops, and prints a program that checks the same under sc: %s', async (order, expected) => {
    const input = { file: 'test.fp', kind: 'fp', ...parseFp(lock(order), 'test.fp') } as const;
    const translator = new Translator(input, c11, { contexts: 2, unroll: 1 });
    validate(translator.program);
    expect(await checkFp(await translator.emit('fp'), 'sc')).toMatchObject(expected);
  });
});

describe('a race in the other formats', () => {
  const passing = (load: string) => program(`x:na = 1; y:rel = 1; | if (${load}) r = x:na;`);
  const translator = () =>
    new Translator({ file: 'test.fp', kind: 'fp', ...parseFp(passing('y'), 'test.fp') }, c11, {
      contexts: 2,
    });

  it('replays in TypeScript', async () => {
    const emitted = await translator().emit('ts', 'out.ts', await translator().failingRun());
    expect(await runEmitted(emitted)).toEqual({ status: 1, output: [expect.stringMatching(/data race$/)] });
  });

  needs(
    'gcc',
    'clang',
    'spin',
  )('with other tools', () => {
    inFullRun('replays in C', async () => {
      const harness = await translator().replayHarness(await translator().failingRun());
      expect(await replayed(await translator().emit('c'), harness)).toBe('reached its error');
    });

    inFullRun.each([
      ['y', 1],
      ['y:acq', 0],
    ])('is looked for by SPIN, where the flag is read as %s', async (load, exitCode) => {
      const cwd = folderWith({ 'test.fp': passing(load) });
      const run = await fencepost(['check', 'test.fp', '-m', 'c11', '-K', '2', '--engine', 'spin'], { cwd });
      expect([run.exitCode, String(run.stdout).includes('data race')]).toEqual([exitCode, exitCode === 1]);
    });
  });
});
