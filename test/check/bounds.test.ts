import { describe, expect, it } from 'vitest';
import { checkBothWays, checkFp } from '../support/verdict.js';

const FENCED_MP = `
  shared int data, flag;
  thread writer { data = 1; fence(); flag = 1; }
  thread reader { await (flag); fence(); assert(data == 1); }`;

/** Fails only after the threads have taken `turns` turns. */
const pingPong = (turns: number) => `
  shared int turn;
  thread player(me in 0..2) { for (i in 0..${turns / 2}) { await (turn == 2 * i + me); turn = 2 * i + me + 1; } }
  final { assert(false); }`;

const COUNTS_TO_FIVE = `
  shared int stop, count;
  thread a { while (!stop) count++; }
  thread b { assert(count < 5); stop = 1; }`;

describe.each(['armv8', 'power'])('bounds of the translation for %s', (model) => {
  const translated = (text: string, options = {}) => checkFp(text, model, { engine: 'symbolic', ...options });

  it('says safe only with --complete', async () => {
    expect((await translated(FENCED_MP)).verdict).toBe('safe-within-bounds');
    expect(await checkFp(FENCED_MP, model, { contexts: 2 })).toMatchObject({ bounds: { contexts: 2 } });
    expect(await translated(FENCED_MP, { complete: true })).toMatchObject({
      verdict: 'safe',
      bounds: {},
    });
    expect((await checkFp(FENCED_MP, model, { complete: true, contexts: 2 })).verdict).toBe(
      'safe-within-bounds',
    );
  });

  it('does not say safe while a loop is cut', async () => {
    const result = await checkBothWays(COUNTS_TO_FIVE, model, { complete: true, unroll: 2 });
    expect([result.verdict, result.bounds]).toEqual(['safe-within-bounds', { unroll: 2 }]);
    expect((await checkBothWays(COUNTS_TO_FIVE, model, { unroll: 5 })).verdict).toBe('violation');
  });

  it('reports the fewest contexts, past the default ceiling too', async () => {
    expect((await translated(pingPong(4))).bounds).toEqual({ contexts: 4 });
    expect((await translated(pingPong(8), { complete: true })).bounds).toEqual({ contexts: 8 });
    expect((await checkFp(pingPong(8), model, { contexts: 7 })).verdict).toBe('safe-within-bounds');
  });

  it('finds what fails under SC beyond the default bounds', async () => {
    for (const text of [pingPong(20), COUNTS_TO_FIVE]) {
      expect((await checkFp(text, model)).verdict).toBe('violation');
      // Naming the solver asks for the translation, and leaves the look under SC on.
      expect(await checkFp(text, model, { solver: 'embedded' })).toMatchObject({
        verdict: 'violation',
        engine: 'explicit',
      });
    }
  });

  it('keeps the bounds that the program itself declares', async () => {
    const result = await checkBothWays(`bound contexts = 9; ${FENCED_MP}`, model, { complete: true });
    expect([result.verdict, result.bounds]).toEqual(['safe-within-bounds', { contexts: 9 }]);
  });
});

describe('bounds under sc and tso', () => {
  it('honours a context bound, and names it only if it may have hidden a failure', async () => {
    expect(await checkFp(pingPong(4), 'tso', { contexts: 3 })).toMatchObject({
      verdict: 'safe-within-bounds',
      bounds: { contexts: 3 },
    });
    expect((await checkFp(pingPong(4), 'tso', { contexts: 4 })).verdict).toBe('violation');
    expect((await checkFp(FENCED_MP, 'tso', { contexts: 1 })).verdict).toBe('safe');
  });

  it('lengthens the buffer until no run fills it', async () => {
    const text =
      'shared int x, y; thread a { for (i in 0..7) x = i; let r = y; } thread b { y = 1; assert(x < 7); }';
    expect((await checkBothWays(text, 'tso')).verdict).toBe('safe');
  });

  it('names the buffer bound where any would fill', async () => {
    const text =
      'shared int x, y; thread a { while (!y) { x = 1; x = 2; } } thread b { y = 1; assert(x < 3); }';
    expect(await checkFp(text, 'tso', { buffer: 2 })).toMatchObject({
      verdict: 'safe-within-bounds',
      bounds: { buffer: 2 },
    });
  });

  it('turns to the symbolic engine for a choice too wide to enumerate', async () => {
    const text = 'shared int x; thread a { x = choose(); } thread b { assert(x * 3 != 123456789); }';
    expect(await checkFp(text, 'tso')).toMatchObject({ verdict: 'violation', engine: 'symbolic' });
  });

  it('gives unknown when time runs out', async () => {
    const text = 'shared u64 x; thread t(i in 0..2) { while (true) { x++; assert(x != 0); } }';
    expect(await checkFp(text, 'sc', { timeout: 0.2 })).toMatchObject({
      verdict: 'unknown',
      reason: 'ran out of time',
    });
  });
});

describe.each(['armv8', 'power'])('uninitialised memory under %s', (model) => {
  const publishing = (order: string, check: string) => `
    shared int node = any; shared bool ready;
    thread a { node = 1; store(ready, true, ${order}); }
    thread b { await (load(ready, acquire)); assert(${check}); }`;

  it.each([
    ['is never read', publishing('release', 'node == 1'), 'safe-within-bounds'],
    ['fails whatever it holds', publishing('relaxed', 'node == 1'), 'violation'],
    ['fails for one value', publishing('relaxed', 'node != 77777'), 'violation'],
    ['is read, and any value will do', publishing('relaxed', 'node * 2 != 1'), 'safe-within-bounds'],
    [
      'is read past an assumption that a later store makes true',
      `shared int node = any, x, y;
       thread a { assume(x == 1); let r = node; y = 1; assert(r != 7); }
       thread b { await (y); x = 1; }`,
      'violation',
    ],
  ])('%s', async (_, text, verdict) => {
    expect((await checkFp(text, model, { contexts: 4 })).verdict).toBe(verdict);
  });
});
