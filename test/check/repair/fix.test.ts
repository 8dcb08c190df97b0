import { describe, expect, it } from 'vitest';
import { fix, parse, translate } from '../../../src/index.js';
import { oneIn } from '../../support/sweep.js';
import { addedLines, expectMinimal, fails, fixText, repair, sample } from './support.js';

describe('classic shapes get the weakest repairs', () => {
  it.each([
    ['sb', ['tso'], ['fence(seq_cst);', 'fence(seq_cst);']],
    ['mp', ['pso'], ['release']],
    ['mp', ['armv8'], ['release', 'acquire']],
    ['mp', ['power'], ['release', 'acquire']],
    ['mp', ['tso', 'pso', 'armv8', 'power'], ['release', 'acquire']],
    ['sb', ['tso', 'armv8', 'power'], ['fence(seq_cst);', 'fence(seq_cst);']],
    ['iriw', ['armv8'], ['acquire', 'acquire']],
    ['iriw', ['power'], ['fence(seq_cst);', 'fence(seq_cst);']],
    ['lb', ['armv8'], ['acquire', 'acquire']],
  ] as const)('%s under %j', async (name, models, expected) => {
    const { repairs, cheapest } = await expectMinimal(sample(`litmus/${name}.fp`), 'a.fp', ...models);
    expect(repairs.map(({ text }) => text)).toEqual(expected);
    expect(cheapest).toBe(true);
    const byTranslation = await repair(sample(`litmus/${name}.fp`), 'a.fp', [...models], {
      engine: 'symbolic',
    });
    expect(byTranslation).toMatchObject({ repairs, cheapest });
  });
});

describe('removing or weakening any one repair brings a violation back', () => {
  const locks = ['peterson', 'dekker', 'simple-dekker', 'szymanski', 'burns', 'dijkstra'];
  oneIn(9).each([
    ...[...locks, 'bakery', 'lamport', 'litmus/r', 'litmus/rwc'].map((name) => [name, 'tso'] as const),
    ...['peterson', 'pgsql', 'tree-barrier2', 'litmus/2+2w'].map((name) => [name, 'pso'] as const),
    ...[
      'peterson',
      'dekker',
      'simple-dekker',
      'pgsql',
      'exclusives-lock',
      'litmus/wrc',
      'litmus/isa2',
      'litmus/s',
    ].flatMap((name) => (['armv8', 'power'] as const).map((model) => [name, model] as const)),
  ])('%s under %s', (name, model) => expectMinimal(sample(`${name}.fp`), 'a.fp', model));
});

describe('verdicts', () => {
  it('leaves a correct program as it is', async () => {
    const text = sample('peterson-fenced.fp');
    expect(await fixText(text, 'a.fp', 'tso')).toMatchObject({
      verdict: 'nothing-to-mend',
      repairs: [],
      checks: [{ model: 'tso', verdict: 'safe' }],
      diff: '',
      text,
    });
  });

  it.each(['tso', 'armv8', 'power'] as const)('no fence helps a lost update under %s', async (model) => {
    const text = 'shared int n;\nthread P(i in 0..2) { n = n + 1; }\nfinal { assert(n == 2); }';
    expect(await fixText(text, 'a.fp', model)).toMatchObject({
      verdict: 'unmendable',
      violation: { cycle: [], failure: { position: { line: 3, column: 9 } } },
    });
  });

  it('no fence helps where only a long run fails under SC', async () => {
    expect(await fixText(sample('fib.fp'), 'a.fp', 'armv8')).toMatchObject({ verdict: 'unmendable' });
  });

  it('says which bounds the repairs hold within', async () => {
    const { checks } = await repair(sample('simple-dekker.fp'), 'a.fp', ['tso', 'armv8'], {
      contexts: 3,
      unroll: 1,
    });
    expect(checks[1]).toMatchObject({ verdict: 'safe-within-bounds', bounds: { contexts: 3, unroll: 1 } });
  });

  it('repairs a failure that only the last check finds', async () => {
    // P0 has to buffer more stores than a first search allows.
    const text = `shared int x, y;
      thread P0 { int n; while (n < 6) { x = 1; n += choose(1, 1); } int r = y; }
      thread P1 { y = 1; fence(seq_cst); int r = x; }
      final { assert(P0.r != 0 || P1.r != 0); }`;
    expect(await fixText(text, 'a.fp', 'tso', { buffer: 4 })).toMatchObject({
      verdict: 'nothing-to-mend',
      checks: [{ bounds: { buffer: 4 } }],
    });
    await expectMinimal(text, 'a.fp', 'tso');
  });

  it('gives unknown, and no repairs, when time runs out', async () => {
    const result = await fixText(sample('peterson3.fp'), 'a.fp', 'power', { timeout: 0.05 });
    expect(result).toMatchObject({ verdict: 'unknown', reason: 'ran out of time' });
    expect(result).not.toHaveProperty('repairs');
  });

  it('refuses a translation, and a model that does not support the program', async () => {
    const program = await parse(sample('exclusives-lock.fp'), { file: 'a.fp' });
    await expect(fix(program, { model: 'tso' })).rejects.toThrow('tso does not support');
    await expect(fix(await translate(program, { model: 'armv8', contexts: 2 }))).rejects.toThrow(
      'translation',
    );
  });
});

describe('.fp text', () => {
  const storeBuffering = (body: string) =>
    `shared int x[2], seen[2];\n${body}\nfinal { assert(seen[0] == 1 || seen[1] == 1); }\n`;

  it.each([
    [
      'a replicated thread is repaired once, under its comment',
      'thread P(me in 0..2) {\n\tx[me] = 1; // mine\n\tseen[me] = x[1 - me];\n}',
      'thread P(me in 0..2) {\n\tx[me] = 1; // mine\n\tfence(seq_cst);\n\tseen[me] = x[1 - me];\n}',
    ],
    [
      'so is a procedure',
      'proc go(me) { x[me] = 1; seen[me] = x[1 - me]; }\nthread A { go(0); }\nthread B { go(1); }',
      'proc go(me) { x[me] = 1; fence(seq_cst); seen[me] = x[1 - me]; }\nthread A { go(0); }\nthread B { go(1); }',
    ],
    [
      'a weak fence is made stronger',
      'thread P(me in 0..2) {\n  x[me] = 1;\n  fence(release);\n  seen[me] = x[1 - me];\n}',
      'thread P(me in 0..2) {\n  x[me] = 1;\n  fence(seq_cst);\n  seen[me] = x[1 - me];\n}',
    ],
    [
      "a program with an architecture's barriers gets more of them",
      'thread P(me in 0..2) { fence(lfence); x[me] = 1; seen[me] = x[1 - me]; }',
      'thread P(me in 0..2) { fence(lfence); x[me] = 1; fence(mfence); seen[me] = x[1 - me]; }',
    ],
    [
      'a register may hide a shared variable',
      'thread P(me in 0..2) { int seen = 1; x[me] = seen; shared.seen[me] = x[1 - me]; }',
      'thread P(me in 0..2) { int seen = 1; x[me] = seen; fence(seq_cst); shared.seen[me] = x[1 - me]; }',
    ],
  ])('%s', async (_, body, repaired) => {
    expect((await repair(storeBuffering(body), 'a.fp', 'tso')).text).toBe(storeBuffering(repaired));
  });

  it.each([
    ['assert(!(flag == 1 && data == 0));', 'assert(!(load(flag, acquire) == 1 && data == 0));'],
    ['if (load(flag, relaxed)) assert(data);', 'if (load(flag, acquire)) assert(data);'],
    ['if (swap(flag, 0)) assert(data);', 'if (swap(flag, 0, acquire)) assert(data);'],
    [
      'if (cas(flag, 1, 2, relaxed, relaxed)) assert(data);',
      'if (cas(flag, 1, 2, acquire, acquire)) assert(data);',
    ],
    ['if (*int(&flag)) assert(data);', 'if (*int(&flag)) { fence(acquire); assert(data); }'],
  ])('%s', async (reader, repaired) => {
    const text = `shared int data, flag;\nthread W { data = 1; store(flag, 1, release); }\nthread R {\n${reader}\n}`;
    const result = await repair(text, 'a.fp', 'armv8');
    expect(addedLines(result)).toEqual([repaired]);
    expect(await fails(result.text!, 'a.fp', 'armv8')).toBe(false);
  });

  it('nests the orders of a store and of the loads in it', async () => {
    const text = `shared int data, flag, out, one = 1;
      thread W { data = 1; flag = one; }
      thread R { out = flag - data; }
      final { assert(out != 1); }`;
    expect(addedLines(await expectMinimal(text, 'a.fp', 'armv8'))).toEqual([
      'thread W { data = 1; store(flag, one, release); }',
      'thread R { out = load(flag, acquire) - data; }',
    ]);
  });

  it('names an lwsync by what it is for', async () => {
    const text = `shared int data, flag;
      thread W { data = 1; flag += 1; }
      thread R { int r = *int(&flag); assert(data >= r); }`;
    expect((await repair(text, 'a.fp', 'power')).repairs.map(({ text }) => text)).toEqual([
      'fence(release);',
      'fence(acquire);',
    ]);
  });

  it('describes a repair that it cannot write', async () => {
    const text = `shared int data, flag;
thread W { data = 1; store(flag, 1, release); }
thread R { assert(*int(&flag) <= *int(&data)); }`;
    const result = await repair(text, 'a.fp', 'armv8');
    expect(result.repairs).toMatchObject([
      { kind: 'order', position: { line: 3, column: 12 }, strength: 'acquire' },
    ]);
    expect(result.repairs[0].advice).toContain('load');
    expect([result.text, result.diff]).toEqual([undefined, undefined]);
  });
});

describe('litmus tests', () => {
  it.each([
    ['x86/store-buffering', ['MFENCE | MFENCE ;']],
    ['aarch64/message-passing', ['| DMB ISHLD ;', 'DMB ISHST | ;']],
    ['ppc/message-passing', ['| isync ;']],
  ])('%s', async (name, rows) => {
    expect(addedLines(await expectMinimal(sample(`litmus/${name}.litmus`), 'a.litmus'))).toEqual(rows);
  });

  it('message passing on POWER needs no sync', async () => {
    const text = `PPC MP
{ 0:r2=x; 0:r4=y; 1:r2=x; 1:r4=y; }
 P0           | P1           ;
 li r1,1      | lwz r1,0(r4) ; (* flag *)
 stw r1,0(r2) | lwz r3,0(r2) ;
 stw r1,0(r4) |
exists (1:r1=1 /\\ 1:r3=0)
`;
    expect((await expectMinimal(text, 'a.litmus')).text).toBe(
      text
        .replace('*)\n', '*)\n              | lwsync       ;\n')
        .replace('(r2) ;\n', '(r2) ;\n lwsync       |              ;\n'),
    );
  });

  it('makes a weak barrier stronger', async () => {
    const { repairs } = await expectMinimal(sample('litmus/ppc/independent-reads-lwsync.litmus'), 'a.litmus');
    expect(repairs.map(({ kind, text }) => [kind, text])).toEqual(Array(2).fill(['stronger-fence', 'sync']));
  });

  it('uses SFENCE under pso', async () => {
    expect(
      addedLines(await expectMinimal(sample('litmus/x86/message-passing.litmus'), 'a.litmus', 'pso')),
    ).toEqual(['SFENCE | ;']);
  });

  it('only advises where a new row would move the target of a branch', async () => {
    const text = sample('litmus/ppc/message-passing.litmus').replace('bne Done', 'bne .+8 ');
    const result = await repair(text, 'a.litmus');
    expect(result.repairs).toMatchObject([{ kind: 'fence-before', text: 'isync', position: { line: 8 } }]);
    expect(result.text).toBeUndefined();
  });

  it("refuses another architecture's model", async () => {
    await expect(fixText(sample('litmus/x86/message-passing.litmus'), 'a.litmus', 'armv8')).rejects.toThrow(
      'cannot be repaired for armv8',
    );
  });
});
