// The default search, which gives the explorer and the translation turns.
import { describe, expect, it } from 'vitest';
import { checkModel } from '../../src/check/check.js';
import { check, fix, formatResult, InputError, parse } from '../../src/index.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { modelNamed } from '../../src/models/registry.js';
import { herdLog } from '../../src/report/herd-log.js';
import { litmus, outcomes } from '../frontends/litmus/support.js';
import { merges, swapping } from '../support/explored-programs.js';
import { MODEL_NAMES } from '../support/samples.js';

const passing = (fence: string) => `
  shared int data, flag;
  thread writer {
    data = 1;
    ${fence}
    flag = 1;
  }
  thread reader {
    let ready = flag;
    ${fence}
    let seen = data;
    assert(seen >= ready);
  }`;
const FENCED = passing('fence();');

const TWINS = 'shared int n; thread t(i in 0..3) { fetch_add(n, 1); } final { assert(n == 3); }';

const counting = (claim: string) => `
  shared int stop, count;
  thread a { while (!stop) count++; }
  thread b { assert(${claim}); store(stop, 1, release); }`;

describe.each(['armv8', 'power'] as const)('the default search under %s', (model) => {
  const checked = async (text: string, options = {}) => check(await parse(text), { model, ...options });

  it('proves a program, and says on how many executions', async () => {
    const result = await checked(FENCED);
    expect(result).toMatchObject({ verdict: 'safe', engine: 'graph', executions: 3, upToSymmetry: false });
    expect(formatResult(result)).toContain('proved for every run: all 3 executions');
  });

  it('visits one order of threads with the same code, unless short cuts are off', async () => {
    const result = await checked(TWINS);
    expect(result).toMatchObject({ verdict: 'safe', executions: 1, upToSymmetry: true });
    expect(formatResult(result)).toContain('the 1 execution, up to symmetry');
    expect(await checked(TWINS, { shortcuts: false })).toMatchObject({
      verdict: 'safe',
      executions: 6,
      upToSymmetry: false,
    });
  });

  it('says so if no run finishes', async () => {
    const result = await checked('shared int go; thread a { assume(go); } thread b { go = 0; assert(!go); }');
    expect(result).toMatchObject({ verdict: 'safe', executions: 0 });
    expect(formatResult(result)).toContain('no run finishes');
  });

  it.each([{ contexts: 3 }, { engine: 'symbolic' }, { solver: 'embedded' }])(
    'gives way to the translation with %o',
    async (options) => {
      const result = await checked(FENCED, options);
      expect(result).toMatchObject({ verdict: 'safe-within-bounds', engine: 'symbolic' });
      expect(result).not.toHaveProperty('executions');
    },
  );

  describe.each([
    [
      'load buffering',
      (claim: string) =>
        `thread a { let r = x; y = 1; } thread b { let r = y; x = 1; } final { assert(${claim}); }`,
      'a.r + b.r < 2',
      'a.r + b.r < 3',
    ],
    [
      'an assumption that a store overtakes',
      (claim: string) =>
        `thread a { assume(x == 1); y = 1; } thread b { x = y; } final { assert(${claim}); }`,
      'x == 0',
      'x == 1',
    ],
    [
      'an unknown value at a branch',
      (claim: string) =>
        `shared int junk = any; thread a { if (junk == 77777) y = 1; } thread b { assert(${claim}); }`,
      'y == 0',
      'y < 2',
    ],
    [
      'an atomic block',
      (claim: string) => `thread a { atomic { x++; y++; } } thread b { atomic { assert(${claim}); } }`,
      'x == 0',
      'x == y',
    ],
  ])('hands over at %s', (_, claiming, falsehood, truth) => {
    it.each([undefined, 'graph'])('with the engine %s', async (engine) => {
      const judged = (claim: string) => checked(`shared int x, y; ${claiming(claim)}`, { engine });
      expect(await judged(falsehood)).toMatchObject({ verdict: 'violation', engine: 'symbolic' });
      const proof = await judged(truth);
      expect(proof).toMatchObject({ verdict: 'safe', engine: 'symbolic' });
      expect(proof).not.toHaveProperty('executions');
    });
  });

  it('keeps an unknown value that is only copied', async () => {
    const text = `
      shared int x = any, y, done;
      thread a { y = x; store(done, 1, release); }
      thread b { await (load(done, acquire)); x = y; }
      final { assert(done == 1); }`;
    expect(await checked(text)).toMatchObject({ verdict: 'safe', engine: 'graph' });
  });

  it('names no bound for a CAS loop', async () => {
    const text = `
      shared int n;
      thread t(i in 0..4) { bool ok; while (!ok) { let seen = n; _, ok = cas(n, seen, seen + i + 1); } }
      final { assert(n == 10); }`;
    expect(await checked(text)).toMatchObject({ verdict: 'safe', engine: 'graph' });
    expect(await checked(text.replace('== 10', '!= 10'))).toMatchObject({ verdict: 'violation' });
  });

  it('cuts a loop that goes on, past the default where that is cheap', async () => {
    const result = await checked(counting('count >= 0'));
    expect(result).toMatchObject({ verdict: 'safe-within-bounds', engine: 'graph' });
    expect(Object.keys(result.bounds)).toEqual(['unroll']);
    expect(result.bounds.unroll).toBeGreaterThan(2);
  });

  it('obeys unroll', async () => {
    const { verdict, bounds, engine } = await checked(counting('count < 4'), { unroll: 3 });
    expect([verdict, bounds, engine]).toEqual(['safe-within-bounds', { unroll: 3 }, 'graph']);
    expect((await checked(counting('count < 4'), { unroll: 4 })).verdict).toBe('violation');
  });

  it('ends a repair with a proof', async () => {
    expect(await fix(await parse(passing('')), { model })).toMatchObject({
      verdict: 'mended',
      checks: [{ verdict: 'safe', engine: 'graph', executions: 3 }],
    });
  });
});

describe('the graph engine', () => {
  const explored = async (text: string, model, options = {}) =>
    check(await parse(text), { model, engine: 'graph', ...options });

  it.each(MODEL_NAMES)('proves and refutes under %s', async (model) => {
    expect(await explored(FENCED, model)).toMatchObject({ verdict: 'safe', engine: 'graph', executions: 3 });
    for (const shortcuts of [true, false]) {
      expect(await explored(passing(''), model, { shortcuts })).toMatchObject({
        verdict: model === 'sc' || model === 'tso' ? 'safe' : 'violation',
        engine: 'graph',
      });
    }
  });

  it.each([{ contexts: 3 }, { buffer: 2 }, { solver: 'embedded' }])('refuses %o', async (options) => {
    await expect(explored(FENCED, 'tso', options)).rejects.toThrow(InputError);
  });

  it('reports its progress, with an estimate of the total', async () => {
    const messages: string[] = [];
    const input = { file: 'a.fp', kind: 'fp' as const, ...parseFp(swapping(5, 2), 'a.fp') };
    const onProgress = (message: string) => messages.push(message);
    const total = merges(5, 2);
    expect(await checkModel(input, modelNamed('armv8'), { engine: 'graph' }, { onProgress })).toMatchObject({
      executions: total,
    });
    const reports = [...messages.join('\n').matchAll(/^([\d,]+) of about ([\d,]+) executions$/gm)].map(
      (match) => match.slice(1).map((count) => Number(count.replaceAll(',', ''))),
    );
    expect(reports).not.toEqual([]);
    for (const [done, estimate] of reports) {
      expect(done).toBeLessThanOrEqual(total);
      expect(Math.abs(Math.log10(estimate / total))).toBeLessThan(1);
    }
  });

  it('gives unknown when time runs out', async () => {
    const result = await explored(swapping(5, 5), 'armv8', { timeout: 0.3 });
    expect(result).toMatchObject({ verdict: 'unknown', engine: 'graph', reason: 'ran out of time' });
    expect(result.bounds).toEqual({});
  });
});

describe("an outcome that POWER's translation lacks", () => {
  const publish = 'li r1,1;stw r1,0(r2);lwsync;stw r1,0(r3)';
  const read = 'lwz r1,0(r10);xor r9,r1,r1;lwzx r2,r9,r11;lwz r3,0(r12);xor r9,r3,r3;lwzx r4,r9,r13';
  const test = litmus(
    'PPC',
    '0:r2=a; 0:r3=f; 1:r2=b; 1:r3=g; 2:r10=f; 2:r11=b; 2:r12=g; 2:r13=a',
    [publish, publish, read],
    'exists 2:r1=1 /\\ 2:r2=0 /\\ 2:r3=1 /\\ 2:r4=0',
  );
  const checked = async (text: string, options = {}) =>
    check(await parse(text), { model: 'power', ...options });

  it('is found by check and listed by litmus', async () => {
    expect(await checked(test)).toMatchObject({ verdict: 'violation', engine: 'graph' });
    expect(await outcomes(test)).toMatchObject({ ok: true, cuts: [] });
  });

  it('is repaired by fix', async () => {
    expect(await fix(await parse(test))).toMatchObject({ verdict: 'mended', checks: [{ verdict: 'safe' }] });
  });

  it('is named as a bound where the translation is asked for', async () => {
    const options = { engine: 'symbolic', complete: true };
    const result = await checked(test, options);
    expect([result.verdict, result.bounds]).toEqual(['safe-within-bounds', { views: 1 }]);
    expect(formatResult(result)).toContain('1 view of memory for each thread');
    expect(herdLog(await outcomes(test, options))).toContain('Flag bounded-views-1');
  });

  it('is named as a bound after a hand-over', async () => {
    const result = await checked(`
      shared int data[2], flag[2], junk = any;
      thread publisher(me in 0..2) { data[me] = 1; fence(lwsync); flag[me] = 1; }
      thread reader { let r = flag[0]; let s = data[1 + (r ^ r)]; let t = flag[1]; let u = data[t ^ t]; }
      final { if (junk == 77777) assert(reader.r < reader.s + reader.u + 1 || reader.t == 0); }`);
    expect([result.verdict, result.bounds]).toEqual(['safe-within-bounds', { views: 1 }]);
  });
});

it('lists the states of load buffering, which the explorer does not reach', async () => {
  const thread = 'LDR W0,[X1];MOV W2,#1;STR W2,[X3]';
  const test = litmus(
    'AArch64',
    '0:X1=x; 0:X3=y; 1:X1=y; 1:X3=x',
    [thread, thread],
    'exists 0:X0=1 /\\ 1:X0=1',
  );
  expect(await outcomes(test)).toMatchObject({ ok: true, cuts: [], states: { length: 4 } });
});
