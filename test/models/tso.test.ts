import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { explainViolation } from '../../src/check/violation/explain.js';
import { explicitEngine } from '../../src/engines/explicit/engine.js';
import { Budget } from '../../src/ir/budget.js';
import { toCore } from '../../src/ir/passes/core.js';
import { replay } from '../../src/ir/run.js';
import { printProgram } from '../../src/ir/text/print.js';
import { validate } from '../../src/ir/validate.js';
import { pso, tso } from '../../src/models/tso/model.js';
import { asGraph, planProgram, threadOf, withRegisters } from '../../src/models/tso/threads.js';
import { fp, withoutPositions } from '../support/fp.js';
import { observedRegisters, randomProgram } from '../support/random-programs.js';
import { sized } from '../support/sweep.js';
import { allows, checkBothWays, checkFp } from '../support/verdict.js';

const bounds = (buffer = 4) => ({ contexts: 1, buffer, unroll: 1, budget: new Budget() });
const program = (...threads) =>
  `shared int x, y, z, a[2]; shared u64 p;\n${threads.map((body, i) => `thread ${'ABC'[i]} { int r, s; ${body} }`).join('\n')}`;
const translated = (model, text, buffer?) =>
  printProgram(model.translate(model.lower(fp(text), {}), bounds(buffer)));

describe('lowering', () => {
  it.each([
    ['store(x, 1, release);', 'x = 1;', 'fence(sfence); x = 1;'],
    ['store(x, 1, seq_cst);', 'x = 1; fence(mfence);', 'fence(sfence); x = 1; fence(mfence);'],
    ['r = load(x, seq_cst);', 'r = x;', 'r = x;'],
    ['fence(acquire); fence(lfence);', '', ''],
    ['fence(acq_rel); fence(sfence);', '', 'fence(sfence); fence(sfence);'],
    ['fence(seq_cst);', 'fence(mfence);', 'fence(mfence);'],
    ['cas_weak(x, 0, 1, seq_cst);', 'cas(x, 0, 1);', 'cas(x, 0, 1);'],
  ])('%s', (source, onTso, onPso) => {
    expect(withoutPositions(tso.lower(fp(program(source)), {}))).toEqual(
      withoutPositions(fp(program(onTso))),
    );
    expect(withoutPositions(pso.lower(fp(program(source)), {}))).toEqual(
      withoutPositions(fp(program(onPso))),
    );
  });

  it.each(['fence(dmb_sy);', 'fence(lwsync);', 'r = load(x, arm_acquire);', 'r = load_exclusive(x);'])(
    'refuses %s by name',
    (source) => {
      const name = /dmb_sy|lwsync|arm_acquire|load_exclusive/.exec(source)![0];
      expect(() => tso.lower(fp(program(source)), {})).toThrow(new RegExp(`${name} .* tso does not support`));
    },
  );
});

describe('final states', () => {
  const SB = 'A.r == 0 && B.r == 0';
  const MP = 'B.r == 1 && B.s == 0';
  it.each([
    ['a load overtakes a store', ['x = 1; r = y;', 'y = 1; r = x;'], SB, true, true],
    ['a failed CAS drains', ['x = 1; cas(z, 5, 6); r = y;', 'y = 1; cas(z, 5, 6); r = x;'], SB, false, false],
    ['an atomic block drains', ['x = 1; atomic { r = y; }', 'y = 1; atomic { r = x; }'], SB, false, false],
    [
      'a load takes its own store early',
      ['x = 1; s = x; r = y;', 'y = 1; s = y; r = x;'],
      `${SB} && A.s + B.s == 2`,
      true,
      true,
    ],
    ['a load may come after the flush', ['x = 1; r = x;', 'x = 2;'], 'A.r == 2', true, true],
    ['stores swap', ['x = 1; y = 1;', 'r = y; s = x;'], MP, false, true],
    ['a release keeps them in order', ['x = 1; store(y, 1, release);', 'r = y; s = x;'], MP, false, false],
    [
      'a barrier outlasts the store before it',
      ['x = 1; z = 1; fence(sfence); y = 1; r = w;', 'r = y; s = x; t = z; w = 1;'],
      MP,
      false,
      false,
    ],
    [
      'each entry keeps its own value',
      ['t = choose(4, 5); for (i in 1..t) x = i; r = y;', 'y = 1; fence(); r = x; s = x;'],
      'A.r == 0 && B.r == 1 && B.s == 2',
      true,
      true,
    ],
    [
      'each entry keeps its own address',
      ['t = choose(2); for (i in 0..t) a[i] = i + 1; r = y;', 'y = a[0] + a[1];'],
      'a[0] != 1 || a[1] != 2',
      false,
      false,
    ],
    [
      'the newest matching entry wins',
      ['s = choose(0, 1); a[0] = 1; a[s] = 2; r = a[0]; t = y;', 'y = a[0] + a[1];'],
      'A.r != 2 - A.s || a[0] != A.r',
      false,
      false,
    ],
    [
      'a store that no other thread sees keeps its order',
      ['s = choose(0, 1); a[s] = 1; a[1] = 2; r = y;', 'y = a[0];'],
      'a[1] != 2',
      false,
      false,
    ],
  ])('%s', async (_, threads, state, onTso, onPso) => {
    expect([await allows('tso', threads, state), await allows('pso', threads, state)]).toEqual([
      onTso,
      onPso,
    ]);
  });
});

describe.each(['tso', 'pso'])('verdicts under %s', (model) => {
  it.each([
    'assume(false);',
    'assume(r == 1);',
    'cut("size", 1);',
    'while (true) {}',
    'while (r == 0) s = 1 - s;',
  ])('a thread that stops at %s still flushes', async (stop) => {
    // The load of y never runs, but it keeps the store in the buffer until the thread has stopped.
    const text = program(`x = 1; if (s == 0) { ${stop} } r = y;`, 'y = 1; assert(x == 0);');
    expect((await checkBothWays(text, model)).verdict).toBe('violation');
  });

  it.each([
    ['r = 2; a[r] = 1;', /out of bounds/],
    ['x = 1 / r;', /division by zero/],
    ['u64 q = p; *i32(q) = 1;', /invalid pointer/],
  ])('%s fails when it is issued', async (store, message) => {
    const result = await checkBothWays(program(`${store} s = y; assert(false);`, 'y = x + a[0];'), model);
    expect(result).toMatchObject({
      verdict: 'violation',
      failure: { message: expect.stringMatching(message) },
    });
  });

  it.each([
    ['straight code has no bound', 'x = 1; x = 2; x = 3; r = y;', 'safe', {}],
    ['a fenced loop has no bound', 'while (true) { x = 1; x = 2; r = y; fence(); }', 'safe', {}],
    ['a loop that never fills the buffer has no bound', 'while (s == 0) { x = 1; s = y + 1; }', 'safe', {}],
    ['a counted loop has no bound', 'for (i in 0..6) { x = i; await (y >= 0); }', 'safe', {}],
    ['an unfenced loop has', 'while (true) { x = 1; r = y; }', 'safe-within-bounds', { buffer: 1 }],
  ])('%s', async (_, body, verdict, limits) => {
    const result = await checkFp(program(body, 'y = x;'), model, { buffer: 1 });
    expect([result.verdict, result.bounds]).toEqual([verdict, limits]);
  });

  it('is not misled by notes in the source', async () => {
    const text = program(
      'note("buffered", &x, 7); note("choice"); x = 1; r = y; z = r + 1;',
      'y = 1; fence(); assert(x == 1 || z != 1);',
    );
    expect((await checkBothWays(text, model)).verdict).toBe('violation');
  });
});

describe('the output', () => {
  it('has labels that show the source line and the buffer', () => {
    expect(translated(tso, program('x = 1;\nz = 1;\nr = y;', 'y = x + z;'))).toContain('line4_z:');
  });

  it('offers a flush only before a load that could tell', () => {
    const text = translated(tso, program('x = 1; r = 1; s = z; r = r + s; r = y;', 'y = x;'));
    expect(text.match(/either/g)).toHaveLength(1);
    expect(translated(tso, program('x = 1; z = 1; fence(); r = y;', 'y = x + z;'))).not.toMatch(
      /either|note/,
    );
  });

  it('keeps the buffer in registers where the graph would be exponential', () => {
    const text = translated(tso, program(`${'if (y == 1) x = 1; '.repeat(40)} r = y;`, 'y = x;'));
    expect(text).toContain('buffer_count');
    expect(text.length).toBeLessThan(100_000);
  });

  it('keeps a long buffer in order', async () => {
    const stores = Array.from({ length: 70 }, (_, i) => `x = ${i + 1};`).join(' ');
    const text = (claim) =>
      program(
        `${stores} s = x; r = y; assert(s >= 70); z = r + 1;`,
        `y = 1; fence(); r = x; s = x; assert(${claim});`,
      );
    expect(translated(tso, text('true'))).toContain('buffer_entry');
    expect((await checkFp(text('r <= s'), 'tso', { engine: 'explicit' })).verdict).toBe('safe');
    expect((await checkFp(text('r != 3 || s != 4 || z != 1'), 'tso', { engine: 'explicit' })).verdict).toBe(
      'violation',
    );
  });

  it('draws the graph', () => {
    const text = 'shared int x, y;\nthread `"A"` { x = 1;\nint r = y; }\nthread B { y = x; }';
    const dot = tso.search.storeBufferGraph(fp(text), bounds());
    expect(dot).toContain('label="\\"A\\"";');
    expect(dot).toContain('t0_1 [label="line 3\\n<x>"];');
    expect(dot.match(/t0_1 -> \w+ \[label="[^"]*"/g)?.map((edge) => edge.split('"')[1])).toEqual([
      'load y',
      'flush x',
    ]);
  });
});

describe.each([tso, pso])('buffers in registers under $name', (model) => {
  it('give the final states and failures that the graph does', async () => {
    const [name, options] = [model.name as 'tso' | 'pso', { unroll: 1, budget: new Budget() }];
    for (const text of fc.sample(randomProgram(name, { maxExtras: 2 }), {
      seed: 11,
      numRuns: sized(15, 60),
    })) {
      const lowered = model.lower(fp(text), {});
      const { program: prepared, plans } = planProgram(lowered, name, bounds(2));
      const outcomes = [];
      for (const form of [asGraph, withRegisters]) {
        const core = toCore({
          ...prepared,
          threads: plans.map((plan) => threadOf(form(plan, bounds(2))!)),
        });
        validate(core);
        const outcome = await explicitEngine().finalStates(core, observedRegisters(lowered), options);
        if (outcome.kind === 'failure') {
          const witness = model.readBack(lowered, replay(core, outcome.run), outcome.run.initial);
          explainViolation({
            lowered,
            witness,
            model: name === 'tso' ? tso : pso,
            sources: new Map([['test.fp', text]]),
          });
        }
        outcomes.push(
          outcome.kind === 'pass' ? [outcome.states.map(String).sort(), outcome.cuts] : outcome.kind,
        );
      }
      expect(outcomes[1], text).toEqual(outcomes[0]);
    }
  });
});

it.each(['tso', 'pso'])(
  'counts the turns of the source loop for the symbolic engine under %s',
  async (model) => {
    const text = program(
      'while (y == 0) { r++; x = r; } assert(r != 2);',
      'await (x == 1); await (x == 2); y = 1;',
    );
    expect((await checkFp(text, model, { engine: 'symbolic', unroll: 2 })).verdict).toBe('violation');
    expect((await checkFp(text, model, { engine: 'symbolic', unroll: 1 })).bounds).toEqual({ unroll: 1 });
  },
);
