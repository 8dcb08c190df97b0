import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, it } from 'vitest';
import { Translator } from '../../src/check/translate.js';
import { emitPromela } from '../../src/emit/promela/emit.js';
import { wrap } from '../../src/ir/integers.js';
import { applyBinary } from '../../src/ir/operators.js';
import { toCore } from '../../src/ir/passes/core.js';
import { modelNamed } from '../../src/models/registry.js';
import { fp } from '../support/fp.js';
import { needs } from '../support/needs.js';
import { loadSample } from '../support/samples.js';
import { inFullRun } from '../support/sweep.js';
import { arithmetic, awkwardNames, edgesOf, edgesWithin, NARROW_TYPES } from './programs.js';

const emitted = (text, fileName = 'out.pml') => emitPromela(toCore(fp(text)), { fileName });

/** Runs the command that the model opens with, as a user would. */
async function verify(
  model,
  { fileName = 'out.pml', change = (command) => command.replace('-O2', '-O0') } = {},
) {
  const cwd = mkdtempSync(join(tmpdir(), 'fencepost-test-'));
  try {
    writeFileSync(join(cwd, fileName), model);
    const { stdout } = await execa(change(model.split('\n')[1].slice(3)), { cwd, shell: true });
    if (/assertion violated/.test(stdout)) return /assertion violated.*/.exec(stdout)![0];
    return /errors: 0/.test(stdout) && !/too small|not completed/.test(stdout) ? 'no errors' : stdout;
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

it('keeps names and labels, narrows types and points to source lines', () => {
  const text = emitted(`shared i64 small; shared u32 medium;
    thread A { again: small = 1; medium = 300; goto again; }
    thread B { assert(small < 2 && medium < 301); }`);
  for (const part of ['bit small;', 'short medium;', 'again:', 'small = 1; /* test.fp:2 */', 'd_step'])
    expect(text).toContain(part);
});

it.each([
  ['u64 a = choose(0, 1); a = a << 40; assert(a != 0);', /32-bit.*u64 operands of "a != 0"/],
  ['i64 a = choose(); assert(u8(a) != 3);', /32-bit.*this i64 choice/],
])('refuses by name what needs 64 bits: %s', (body, message) => {
  const refusal = {
    name: 'InputError',
    message: expect.stringMatching(message),
    position: expect.objectContaining({ line: 2 }),
  };
  expect(() => emitted(`thread A {\n${body} }`)).toThrow(expect.objectContaining(refusal));
});

it('takes the search for a hang in a loop that writes where an unbounded index says', async () => {
  const program = fp(`shared int a[2], n; thread A { while (true) n = n + 1; }
    thread B { int i = n; while (swap(a[i], 1) == 1) {} }`);
  const input = { file: 'test.fp', kind: 'fp', program, sources: new Map() } as const;
  const translator = new Translator(input, modelNamed('sc'), { strict: true });
  expect(await translator.emit('promela')).toContain('the program hangs');
});

it('stays small where operands are repeated', () => {
  const nested = Array.from({ length: 60 }).reduce((inner) => `max(${inner} + 1, r)`, 'r');
  expect(emitted(`thread A { int r; r = ${nested}; }`).length).toBeLessThan(20_000);
});

needs('spin', 'gcc')('the opening command', () => {
  inFullRun('works as it stands, whatever the name of the file', async () => {
    const fileName = 'my model.pml';
    const model = await new Translator(loadSample('samples/litmus/sb.fp'), modelNamed('tso'), {}).emit(
      'promela',
      fileName,
    );
    expect(await verify(model, { fileName, change: (command) => command })).toMatch(/assertion violated/);
  });

  const handshake = (fence: string) => `shared int work, asleep, woken;
    thread sleeper { asleep = 1; fence(); if (work == 0) await (woken == 1); }
    thread waker { work = 1; ${fence} if (asleep == 1) woken = 1; }`;
  const lock = (release: string) => `shared int m[2], at;
    thread t(i in 0..2) { int n = at; while (swap(m[n], 1) == 1) {} ${release} }`;

  inFullRun.each([
    ['a lost wake-up', 'tso', handshake(''), handshake('fence();')],
    ['a lost wake-up', 'armv8', handshake(''), handshake('fence();')],
    ['a lock that is kept', 'sc', lock(''), lock('m[n] = 0;')],
  ])('shows %s under %s, if the translation is strict', async (_, name, broken, repaired) => {
    const answer = async (text: string, strict: boolean) => {
      const input = { file: 'test.fp', kind: 'fp', program: fp(text), sources: new Map() } as const;
      return verify(await new Translator(input, modelNamed(name), { strict, contexts: 3 }).emit('promela'));
    };
    expect(await answer(broken, true)).toMatch(/assertion violated/);
    expect(await answer(broken, false)).toBe('no errors');
    expect(await answer(repaired, true)).toBe('no errors');
  });

  it('finds no fault in threads that block', async () => {
    expect(
      await verify(
        emitted('shared int x; thread A { assume(x == 1); } thread B { x = 2; } final { assert(false); }'),
      ),
    ).toBe('no errors');
  });

  inFullRun.each(NARROW_TYPES)('computes exactly in %s', async (type) => {
    expect(await verify(emitted(`${arithmetic(type)} init { try_${type}(); }`))).toBe('no errors');
  });

  inFullRun.each([
    ['u64', 'u32'],
    ['i64', 'u32'],
    ['i64', 'i32'],
  ] as const)('computes the low bits of %s values that fit %s', async (type, view) => {
    expect(
      await verify(emitted(`${arithmetic(type, edgesWithin(type, view), view)} init { try_${type}(); }`)),
    ).toBe('no errors');
  });

  inFullRun.each(['i64', 'u64'] as const)('compares %s sums of 32-bit values exactly', async (type) => {
    const [signed, unsigned] = [edgesOf('i32'), edgesOf('u32')];
    const pairs = signed.flatMap((a) => unsigned.map((b) => [a, b]));
    const comparisons = (['==', '!=', '<', '<=', '>', '>='] as const).flatMap((operator) =>
      [2n, -1n, 2n ** 32n].map((limit) => [operator, wrap(limit, type)] as const),
    );
    const sums = [
      [`${type}(a) + ${type}(b)`, ([a, b]) => a + b],
      [`${type}(a) - ${type}(b) - 1`, ([a, b]) => a - b - 1n],
    ] as const;
    const checks = sums.flatMap(([text, sum]) =>
      comparisons.map(([operator, limit]) => ({
        text: `${text} ${operator} ${limit}`,
        results: pairs.map((pair) => applyBinary(operator, wrap(sum(pair), type), limit, type)),
      })),
    );
    const table = (of, name, values) => `shared ${of} ${name}[${values.length}] = {${values}};`;
    const text = `${table('i32', 'as', signed)} ${table('u32', 'bs', unsigned)}
      ${checks.map(({ results }, k) => table('u8', `want${k}`, results)).join(' ')}
      init { i32 i = choose(0..${signed.length}); i32 j = choose(0..${unsigned.length}); i32 a = as[i]; u32 b = bs[j];
        ${checks.map(({ text }, k) => `assert(u8(${text}) == want${k}[i * ${unsigned.length} + j]);`).join(' ')} }`;
    expect(await verify(emitted(text))).toBe('no errors');
  });

  inFullRun('follows a u64 that dips below zero', async () => {
    const text = `init { int i = choose(-500..=500); assert(i32((u64(i) * 4 - 8) >> 2) == i - 2);
      assert((u64(i) - 1 < 10) == (i >= 1 && i <= 10)); }`;
    expect(await verify(emitted(text))).toBe('no errors');
  });

  inFullRun('takes any name', async () => {
    expect(await verify(emitted(awkwardNames('')))).toBe('no errors');
  });

  inFullRun('makes a bound an error only on request', async () => {
    const model = emitted('init { cut("size", 1); }');
    const change = (command) => command.replace('-O2', '-O0').replace('spin', 'spin -DCHECK_BOUNDS');
    expect([await verify(model), await verify(model, { change })]).toEqual([
      'no errors',
      expect.stringMatching(/violated/),
    ]);
  });
});
