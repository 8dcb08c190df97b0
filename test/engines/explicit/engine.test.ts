import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import type { SearchOptions } from '../../../src/engines/engine.js';
import { explicitEngine } from '../../../src/engines/explicit/engine.js';
import { Budget, OutOfResources } from '../../../src/ir/budget.js';
import { BodyBuilder } from '../../../src/ir/builder.js';
import { binary, constant, variablePlace } from '../../../src/ir/expressions.js';
import { toCore } from '../../../src/ir/passes/core.js';
import type { Program } from '../../../src/ir/program.js';
import { replay } from '../../../src/ir/run.js';
import { fp } from '../../support/fp.js';
import { inFullRun } from '../../support/sweep.js';
import { checkFp } from '../../support/verdict.js';

vi.setConfig({ testTimeout: 120_000 });
afterEach(() => {
  vi.unstubAllGlobals();
});

const coreOf = (source: string | Program) => (typeof source === 'string' ? toCore(fp(source)) : source);

/** Every failure is replayed. */
async function search(source: string | Program, options: Partial<SearchOptions> = {}, reduction = true) {
  const program = coreOf(source);
  const outcome = await explicitEngine({ reduction }).search(program, {
    unroll: 1,
    budget: new Budget(),
    ...options,
  });
  if (outcome.kind === 'failure') expect(replay(program, outcome.run).failure).toBeDefined();
  return outcome;
}

/** `failure`, `gave-up`, or `pass` and its cuts. */
async function verdict(source: string | Program, options: Partial<SearchOptions> = {}) {
  const outcome = await search(source, options);
  return [
    outcome.kind,
    ...(outcome.kind === 'pass' ? outcome.cuts.map(({ name, limit }) => `${name}=${limit}`) : []),
  ].join(' ');
}

const threads = (...bodies: string[]) =>
  `shared int x, y, z;\n${bodies.map((body, t) => `thread t${t} { int r, s; ${body} }`).join('\n')}`;
const ENDLESS = threads('while (true) { x = y + 1; }', 'while (true) { y = x + 1; }');

describe('reduction', () => {
  it.each([
    [
      'an empty endless loop hides nothing',
      threads('while (true) {}', 'x = 1;', 'assert(x == 0);'),
      'failure',
    ],
    [
      'a local cycle hides nothing',
      threads('while (true) { r = (r + 1) % 1000; }', 'x = 1;', 'assert(x == 0);'),
      'failure',
    ],
    [
      'a cycle of two threads hides nothing',
      threads(
        'while (true) { y = 1; }',
        'while (true) { y = 0; }',
        'x = 1;',
        'x = 2;',
        'x = 3; assert(x == 3);',
      ),
      'failure',
    ],
    [
      'a counter that never repeats hides nothing',
      threads(
        'u64 n; while (true) { n++; assume(n != 0); }',
        'x = 1; x = 2;',
        'r = x; s = x; assert(r == s);',
      ),
      'failure',
    ],
    [
      'a store stays when an assumption after it is false',
      threads('x = 1; assume(false);', 'assert(x == 0);'),
      'failure',
    ],
    [
      'a store stays before a local endless loop',
      threads('x = 1; while (true) {}', 'assert(x == 0);'),
      'failure',
    ],
    ['a store stays before a cut', threads('x = 1; cut("c", 1);', 'assert(x == 0);'), 'failure'],
    [
      'a store stays before a blocked atomic block',
      threads('x = 1; atomic { assume(r == 1); }', 'assert(x == 0);'),
      'failure',
    ],
    [
      'a false assumption undoes its atomic block',
      threads('atomic { x = 1; assume(r == 1); }', 'assert(x == 0);'),
      'pass',
    ],
    [
      'an atomic block that never ends never happens',
      threads('atomic { x = 1; while (true) {} }', 'assert(x == 0);'),
      'pass',
    ],
    [
      'such a block holds nobody up',
      threads('atomic { while (true) {} }', 'x = 1;', 'assert(x == 0);'),
      'failure',
    ],
    [
      'a long atomic block stays whole',
      threads('atomic { x = 1; for (i in 0..5000) { y = i; } x = 0; }', 'assert(x == 0);'),
      'pass',
    ],
    [
      'the end of a long atomic block is a conflict',
      threads('atomic { for (i in 0..5000) { y = i; } x = 1; }', 'assert(x == 1);'),
      'failure',
    ],
    [
      'a blocked thread waits for a conflicting thread',
      threads('atomic { assume(y == 1); } x = 1;', 'y = 1;', 'assert(x == 0);'),
      'failure',
    ],
    [
      'a store of the same value still races with stores',
      threads('x = 0;', 'x = 1; assert(x == 1);'),
      'failure',
    ],
    [
      'the final block waits for every thread',
      `${threads('assume(x == 1);', 'y = 1;')} final { assert(false); }`,
      'pass',
    ],
    [
      'threads that share a bit of a mask both move',
      threads('x = 1; x = 2;', ...Array(31).fill(''), 'assert(x != 1);'),
      'failure',
    ],
  ])('%s', async (_, text, expected) => {
    expect(await verdict(text)).toBe(expected);
  });

  it('takes independent pairs of threads one after another', async () => {
    const text = 'shared int a[3]; thread t(i in 0..6) { a[i / 2] = a[i / 2] + 1; a[i / 2] = 5; }';
    const [reduced, full] = [await search(text), await search(text, {}, false)];
    expect([reduced.kind, full.kind]).toEqual(['pass', 'pass']);
    expect(reduced.statistics.states * 20).toBeLessThan(full.statistics.states);
  });

  it('forgets dead registers', async () => {
    const { statistics } = await search(
      threads('r = choose(0..1000); assume(r >= 0); x = 1; x = 2;', 'x = 3; x = 4;'),
    );
    expect(statistics.states).toBeLessThan(30);
  });
});

describe('bounds', () => {
  const PING_PONG = threads('x = 1; await (x == 2); assert(false);', 'await (x == 1); x = 2;');

  it.each([
    ['a bound that hides the failure', PING_PONG, 2, 'pass contexts=2'],
    ['a bound that just shows it', PING_PONG, 3, 'failure'],
    ['a bound that cuts no run', threads('x = 1;', 'x = 2;'), 2, 'pass'],
    [
      'a thread with no access needs no context',
      `${threads('x = 1;', 'r = 1;')} final { assert(false); }`,
      1,
      'failure',
    ],
    ['a reachable cut', threads('if (x == 1) { cut("buffer", 4); }', 'x = 1;'), undefined, 'pass buffer=4'],
    ['an unreachable cut', threads('if (x == 2) { cut("buffer", 4); }', 'x = 1;'), undefined, 'pass'],
    [
      'a cut in an atomic block',
      threads('atomic { x = 1; cut("unroll", 2); }', 'assert(x == 0);'),
      undefined,
      'pass unroll=2',
    ],
    [
      "the program's own bound, once",
      `bound unroll = 2; ${threads('cut("unroll", 2);')}`,
      undefined,
      'pass unroll=2',
    ],
    ['a refusal', threads('refuse("no");'), undefined, 'failure'],
  ])('%s', async (_, text, contexts, expected) => {
    expect(await verdict(text, { contexts })).toBe(expected);
  });
});

describe('choices', () => {
  const junk = (body: string, other = '') =>
    `shared int m[8] = any; shared u8 b = any; thread t { int r; ${body} } thread u { ${other} }`;

  it.each([
    ['a wide one that is never read', threads('r = choose(); x = 1;'), 'pass'],
    ['a wide one that only a note reads', threads('r = choose(); note("n", r);'), 'pass'],
    ['a wide one that is read', threads('r = choose(); assert(r * 3 != 370371);'), 'pass choice=4096'],
    ['a wide one that is compared', threads('r = choose(); assert(r != 123457);'), 'failure'],
    ['a wide one at the end of its type', threads('r = choose(); assert(r + 1 > r);'), 'failure'],
    ['the widest that is tried in full', threads('r = choose(0..4096); assert(r * 3 != 9003);'), 'failure'],
    [
      'a table of which one entry is read',
      threads('u8 v[40]; for (i in 0..40) { v[i] = choose(); } assert(v[x] != 77);', 'x = 39;'),
      'failure',
    ],
    ['unknown memory that is written first', junk('m[3] = 0; assert(m[3] == 0);'), 'pass'],
    ['unknown memory that is read first', junk('assert(m[3] != 5);'), 'failure'],
    ['unknown memory keeps its value', junk('assert(b == b);', 'assert(b == b);'), 'pass'],
    [
      'unknown memory may be read before another thread writes it',
      junk('b = 0;', 'assert(b * 3 != 3);'),
      'failure',
    ],
  ])('%s', async (_, text, expected) => {
    expect(await verdict(text)).toBe(expected);
  });

  const sample = (name: string) =>
    readFileSync(new URL(`../../../samples/litmus/${name}.fp`, import.meta.url), 'utf8');

  it.each(['armv8', 'power'])('runs message passing as translated for %s', async (model) => {
    const check = async (name: string, contexts: number, engine: 'explicit' | 'symbolic') =>
      (await checkFp(sample(name), model, { contexts, engine })).verdict;
    for (const contexts of [2, 3, 4]) {
      expect(await check('mp', contexts, 'explicit')).toBe(await check('mp', contexts, 'symbolic'));
      expect(await check('mp-fenced', contexts, 'explicit')).toMatch(/^safe/);
    }
    expect(await check('mp', 4, 'explicit')).toBe('violation');
  });
});

describe('counterexamples', () => {
  it('are as short as can be', async () => {
    const program = coreOf(
      threads(
        'while (true) { x = x + 1; }',
        'while (true) { y = 1; assert(x != 2); }',
        'while (true) { y = 0; }',
      ),
    );
    const outcome = await search(program);
    const events = outcome.kind === 'failure' ? replay(program, outcome.run).events : [];
    expect(
      events
        .filter(({ kind }) => kind === 'write')
        .map(({ body }) => body)
        .sort(),
    ).toEqual([1, 1, 2]);
  });

  it('are found at the far end of a huge space', async () => {
    const text =
      'shared int n; thread t(i in 0..12) { for (j in 0..10) { n = n + 1; } } final { assert(n == 120); }';
    expect(await verdict(text, { effort: 200_000 })).toBe('failure');
  });
});

describe('large searches', () => {
  it('pack values of every width by their ranges', async () => {
    const text = `shared i8 low = -100; shared u32 high = 4000000000; shared u64 huge = 0xffffffffffffff00; shared i64 small = -40;
      thread t0 { for (i in 0..30) { low = i8(i - 100); } } thread t1 { for (i in 0..30) { high = 4000000000 + u32(i); } }
      thread t2 { for (i in 0..30) { huge = 0xffffffffffffff00 + u64(i); } } thread t3 { for (i in 0..2) { small = i64(i - 40); } }
      final { i8 a = low; u32 b = high; u64 c = huge; i64 d = small; }`;
    const options = { unroll: 1, budget: new Budget() };
    const outcome = await explicitEngine({ reduction: false }).finalStates(
      coreOf(text),
      ['a', 'b', 'c', 'd'],
      options,
    );
    expect(outcome.statistics.states).toBeGreaterThan(80_000);
    expect(outcome).toMatchObject({
      kind: 'pass',
      states: [[-71n, 4_000_000_029n, 0xffffffffffffff1dn, -39n]],
    });
  });

  it('give up past their effort', async () => {
    const { kind, statistics } = await search(ENDLESS, { effort: 1000 });
    expect(kind).toBe('gave-up');
    expect(statistics.states).toBeLessThan(1010);
  });

  it('give up within one step of very many ways', async () => {
    const text = threads(
      'u8 a = choose(), b = choose(), c = choose(), d = choose(), e = choose(); assume((a ^ b ^ c ^ d ^ e) == 300 % 256 && r == 1);',
    );
    expect(await verdict(text, { effort: 10 })).toBe('gave-up');
  });

  it.each([
    ['memory', { bytes: 2_000_000 }],
    ['time', { seconds: 0.05 }],
  ] as const)('run out of %s', async (resource, limits) => {
    await expect(search(ENDLESS, { budget: new Budget(limits) })).rejects.toEqual(
      new OutOfResources(resource),
    );
  });

  it('take a failed allocation as a lack of memory', async () => {
    const construct = (type: Int32ArrayConstructor, [length]: [number]) =>
      new type(length > 100_000 ? -1 : length);
    vi.stubGlobal('Int32Array', new Proxy(Int32Array, { construct }));
    await expect(search(ENDLESS)).rejects.toEqual(new OutOfResources('memory'));
  });

  it('tell how many states they have', async () => {
    const details: unknown[] = [];
    await search(ENDLESS, {
      effort: 29_000,
      budget: new Budget({ onCheckpoint: (detail) => details.push(detail) }),
    });
    expect(details).toContainEqual(expect.stringMatching(/^\d+ states$/));
  });
});

describe('odd programs', () => {
  it('keep their names and texts out of generated code', async () => {
    const sources: string[] = [];
    const construct = (type: FunctionConstructor, parts: string[]) => (
      sources.push(parts.join()),
      new type(...parts)
    );
    vi.stubGlobal('Function', new Proxy(Function, { construct }));
    const text = `shared int \`__proto__\`, \`*/ HOSTILE\`[2];
      thread \`</script>HOSTILE\` { int \`constructor\` = 1, m, \`HOSTILE"); throw 1; ("\` = choose(0, 1);
        \`HOSTILE:\`: \`*/ HOSTILE\`[\`HOSTILE"); throw 1; ("\`] = \`constructor\`; note("HOSTILE", m);
        either { cut("HOSTILE", 1); } or { \`__proto__\` = 1; } }
      thread k { assert(\`__proto__\` <= 1, "HOSTILE"); if (\`__proto__\` == 2) { refuse("HOSTILE"); } }`;
    expect(await verdict(text)).toBe('pass HOSTILE=1');
    expect(sources.length).toBeGreaterThan(0);
    expect(sources.join()).not.toMatch(/HOSTILE|__proto__|constructor/);
  });

  inFullRun.each([
    [50_000, 'pass'],
    [49_999, 'failure'],
  ])('may have 100,000 statements and a register for every two (%i)', async (total, expected) => {
    const frame = fp('shared int x; thread t {} thread u { assert(x >= 0); }');
    const [code, x] = [new BodyBuilder(), variablePlace(frame.shared[0])];
    let sum = code.hold('sum', constant('i32', 0));
    for (let i = 0; i < 50_000; i++) {
      sum = code.hold('sum', binary('+', sum, 1));
      if (i % 100 === 0) code.store(x, sum);
      else code.assert(binary('>', sum, 0));
    }
    code.assert(binary('==', sum, total));
    expect(await verdict({ ...frame, threads: [{ name: 't', ...code.finish() }, frame.threads[1]] })).toBe(
      expected,
    );
  });

  it('may have no thread, or long arrays', async () => {
    expect(await verdict('shared int x; init { x = 1; } final { assert(x == 0); }')).toBe('failure');
    const text =
      'shared u8 a[65536]; thread t { u8 v[5000]; for (i in 0..5000) { v[i] = 1; } a[65535] = v[4999]; } thread u { assert(a[65535] == 0); }';
    expect(await verdict(text)).toBe('failure');
  });
});
