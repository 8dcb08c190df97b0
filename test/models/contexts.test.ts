import { describe, expect, it } from 'vitest';
import { Translator } from '../../src/check/translate.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { validate } from '../../src/ir/validate.js';
import { someStatement } from '../../src/ir/walk.js';
import { modelNamed } from '../../src/models/registry.js';
import { allows, checkBothWays, checkFp, eachRoute } from '../support/verdict.js';

const messagePassing = (fence: string) => `
  shared int data, flag;
  thread writer { data = 1; ${fence} flag = 1; }
  thread reader { await (flag); ${fence} assert(data == 1); }`;

const ENDLESS_LOCK = `
  shared int want[2], owner;
  thread t(me in 0..2) {
    while (true) {
      store(want[me], 1, seq_cst);
      if (!load(want[1 - me], seq_cst)) { owner = me; assert(owner == me); }
      store(want[me], 0, release);
    }
  }`;

describe.each(['armv8', 'power'])('the context translation for %s', (model) => {
  const translator = (text: string, options) =>
    new Translator({ file: 'test.fp', kind: 'fp', ...parseFp(text, 'test.fp') }, modelNamed(model), options);

  it('lets nobody see half of an atomic block that is cut', async () => {
    const text = `
      shared int x, n = 5;
      thread a { atomic { x = 1; int left = n; while (left > 0) left--; x = 0; } }
      thread b { assert(x == 0); }`;
    expect(await checkFp(text, model, { contexts: 3 })).toMatchObject({
      verdict: 'safe-within-bounds',
      bounds: { unroll: 2 },
    });
  });

  it('blames the atomic block that fails, and not a thread that could see half of it', async () => {
    const text = `
      shared int x;
      thread a { atomic { x = 1; assert(x == 0); x = 0; } }
      thread b { assert(x == 0); }`;
    expect(await checkFp(text, model, { contexts: 3 })).toMatchObject({ failure: { thread: 'a' } });
  });

  it.each(['symbolic', 'explicit', 'graph'] as const)(
    'takes no dependency from a bad index that && skips (%s)',
    async (engine) => {
      const text = `
      shared int x, y, two = 2;
      thread a { int v[2]; v[1] = x; int i = two; if (i < 2 && v[i] == 1) {} y = 1; assert(v[1] == 0); }
      thread b { x = y; }`;
      expect((await checkFp(text, model, { engine })).verdict).toBe('violation');
    },
  );

  describe('where only a store past a cut can let an assumption pass', () => {
    const ring = (order: string) => `
      shared int x, y;
      thread a { assume(load(x, ${order}) == 1); int turns, n = choose(0..4); while (n > 0) { n--; turns++; } y = 1; }
      thread b { x = y; }
      final { assert(a.turns < 3); }`;

    it('names the bound', async () => {
      expect((await checkFp(ring('relaxed'), model, { complete: true, engine: 'symbolic' })).bounds).toEqual({
        unroll: 2,
      });
      expect((await checkBothWays(ring('relaxed'), model, { unroll: 3 })).verdict).toBe('violation');
    });

    it('still proves the program if no store can overtake the assumption', async () => {
      expect((await checkBothWays(ring('acquire'), model, { complete: true })).verdict).toBe('safe');
    });
  });

  it('refuses a byte access to a bool', async () => {
    for (const route of eachRoute(model))
      await expect(checkFp('shared bool b; thread a { *u8(&b) = 1; }', model, route)).rejects.toThrow(
        'mixed-size',
      );
  });

  it.each([
    ['no increment is lost', ['fetch_add(x, 1);', 'fetch_add(x, 1);', 'fetch_add(x, 1);'], 'x != 3', false],
    ['atomic blocks are isolated', ['atomic { x++; y++; }', 'atomic { r = y; s = x; }'], 'B.r != B.s', false],
    ['atomic blocks lose no increment', ['atomic { x++; }', 'atomic { x++; }'], 'x != 2', false],
    ['a store-exclusive may fail', ['r = load_exclusive(x); ok = store_exclusive(x, 1);'], '!A.ok', true],
    [
      'a store-exclusive needs its reservation',
      ['r = load_exclusive(y); ok = store_exclusive(x, 1);'],
      'A.ok',
      false,
    ],
    [
      'a reservation is used once',
      ['r = load_exclusive(x); ok = store_exclusive(x, 1); ok = store_exclusive(x, 2);'],
      'A.ok',
      false,
    ],
    [
      'an own store keeps a reservation',
      ['r = load_exclusive(x); x = 1; ok = store_exclusive(x, 2);', 'r = x;'],
      'A.ok',
      true,
    ],
    [
      'another store ends it',
      ['r = load_exclusive(x); x = 1; ok = store_exclusive(x, 2);', 'x = 3;'],
      'A.ok && A.r == 0 && x == 2',
      false,
    ],
    [
      'a reservation outlives a spin loop',
      ['while (y) r = load_exclusive(x); ok = store_exclusive(x, 1);', 'y = 1; y = 0;'],
      'A.ok',
      true,
    ],
    ['reads of one cell keep their order', ['x = 1; x = 2;', 'r = x; s = x;'], 'B.r == 2 && B.s == 1', false],
  ])('%s', async (_, threads, state, allowed) => {
    expect(await allows(model, threads, state)).toBe(allowed);
  });

  it('shows a reader one new value for each context of the writer', async () => {
    const text = `
      shared int x;
      thread writer { for (i in 1..=9) x = i; }
      thread reader { let a = x; let b = x; let c = x; assert(!(a == 2 && b == 5 && c == 7)); }`;
    expect((await checkFp(text, model, { contexts: 5 })).verdict).toBe('safe-within-bounds');
    expect(await checkBothWays(text, model)).toMatchObject({ verdict: 'violation', bounds: { contexts: 6 } });
  });

  it('gives the explicit engine the weak outcome of message passing', async () => {
    const result = await checkFp(messagePassing(''), model, { engine: 'explicit' });
    expect(result).toMatchObject({
      verdict: 'violation',
      engine: 'explicit',
      bounds: { contexts: model === 'power' ? 2 : 3 },
    });
  });

  it.each([
    ['broken', messagePassing(''), 'violation'],
    ['repaired', messagePassing('fence();'), 'safe-within-bounds'],
    ['an endless lock', ENDLESS_LOCK, 'safe-within-bounds'],
    ['a broken endless lock', ENDLESS_LOCK.replaceAll('seq_cst', 'relaxed'), 'violation'],
  ])('prints a program with the same verdict under sc: %s', async (_, text, verdict) => {
    const translation = translator(text, { contexts: 3 });
    validate(translation.program);
    expect((await checkFp(text, model, { contexts: 3 })).verdict).toBe(verdict);
    expect((await checkFp(await translation.emit('fp'), 'sc')).verdict).toBe(verdict);
  });

  it('keeps loops as loops, and grows no faster than K', async () => {
    const lines = async (contexts: number) =>
      (await translator(ENDLESS_LOCK, { contexts }).emit('fp')).split('\n').length;
    const { statements } = translator(ENDLESS_LOCK, { contexts: 3 }).program.threads[0];
    expect(someStatement(statements, ({ kind }) => kind === 'while')).toBe(true);
    expect(await lines(40)).toBeLessThan(10 * (await lines(4)));
  });

  it('refuses the barriers of other architectures by name', async () => {
    await expect(checkFp('thread t { fence(mfence); }', model)).rejects.toThrow(
      `mfence is one of x86's barriers, which ${model} does not support`,
    );
  });
});
