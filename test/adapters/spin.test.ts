import { mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { execa } from 'execa';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { parseInput } from '../../src/adapters/load.js';
import { spinEngine } from '../../src/adapters/spin.js';
import { checkModel } from '../../src/check/check.js';
import { DEFAULT_BUFFER } from '../../src/check/search/options.js';
import { Budget } from '../../src/ir/budget.js';
import { toCore } from '../../src/ir/passes/core.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { printProgram } from '../../src/ir/text/print.js';
import { modelNamed } from '../../src/models/registry.js';
import { CONTROL } from '../emit/programs.js';
import { fp } from '../support/fp.js';
import { findTool, needs } from '../support/needs.js';
import { randomProgram } from '../support/random-programs.js';
import { loadSample, sampleRows } from '../support/samples.js';
import { inFullRun, oneIn, sized } from '../support/sweep.js';

const inputOf = (text) => ({ file: 'test.fp', kind: 'fp' as const, ...parseFp(text, 'test.fp') });
const withSpin = (input, model, options = {}, tools = {}) =>
  checkModel(input, modelNamed(model), { ...options, engine: 'spin' }, { spin: spinEngine(), ...tools });

const outcomes = new Map();

/** Many samples translate alike under tso and pso, and each verifier takes a C compiler's time. */
const rememberingSpin = {
  ...spinEngine(),
  search(program, options) {
    const text = printProgram(program);
    if (!outcomes.has(text)) outcomes.set(text, spinEngine().search(program, options));
    return outcomes.get(text);
  },
};

/** The pipeline certifies each violation, so this also shows that trails are read back rightly. */
async function expectAgreement(input, model, options = {}) {
  const { verdict, bounds } = await checkModel(input, modelNamed(model), options);
  const spin = await withSpin(input, model, options, { spin: rememberingSpin });
  expect(spin).toMatchObject(verdict === 'violation' ? { verdict } : { verdict, bounds });
  return verdict;
}

async function expectVerdict(name, model, verdict) {
  const file = `samples/${name}`;
  expect(await expectAgreement(await parseInput(readFileSync(file), file), model, { buffer: 2 })).toBe(
    verdict,
  );
}

const ENDLESS = 'shared u32 x, y; thread A { while (true) x += 1; } thread B { while (true) y += x; }';
const WIDE = 'shared int x; thread A { int r = choose(0..1000000000); x = r; } thread B { assert(x >= 0); }';

let scratch;
beforeEach(() => {
  scratch = mkdtempSync(join(tmpdir(), 'fencepost-test-'));
  vi.stubEnv('TMPDIR', scratch);
});
afterEach(() => {
  vi.unstubAllEnvs();
  const left = readdirSync(scratch).filter((name) => name.startsWith('fencepost-'));
  rmSync(scratch, { recursive: true });
  expect(left).toEqual([]);
});

it('refuses what it cannot do', async () => {
  const [program, options] = [toCore(fp(ENDLESS)), { unroll: 1, budget: new Budget() }];
  await expect(spinEngine().search(program, { ...options, contexts: 2 })).rejects.toThrow(
    /cannot bound contexts/,
  );
  await expect(spinEngine().finalStates(program, [], options)).rejects.toThrow(/cannot list final states/);
});

it('says so when SPIN is missing or fails', async () => {
  const failing = findTool('false')!;
  vi.stubEnv('PATH', scratch);
  await expect(withSpin(inputOf(ENDLESS), 'sc')).rejects.toThrow(/spin was not found/);
  symlinkSync(failing, join(scratch, 'spin'));
  await expect(withSpin(inputOf(ENDLESS), 'sc')).rejects.toThrow(/spin gave no answer \(exit status 1\)/);
});

needs('spin', 'gcc')('the spin engine', () => {
  oneIn(6).each(CONTROL)('%s', async (_, text, verdict) => {
    expect((await withSpin(inputOf(text), 'sc')).verdict).toBe(verdict);
  });

  inFullRun('refuses unknown 64-bit memory only if a run reads it first', async () => {
    const reading = (first) => inputOf(`shared u64 p = any; thread A { ${first} assert(p != 7); }`);
    expect((await withSpin(reading('p = 1;'), 'sc')).verdict).toBe('safe');
    await expect(withSpin(reading(''), 'sc')).rejects.toThrow(/32-bit.*unknown first value of "p"/);
  });

  inFullRun.each(sampleRows('tso', 'pso'))('agrees on $file under $model', async ({ file, model, fails }) => {
    // The shortest buffer that shows the failure keeps the verifier's C small.
    const buffer = fails && !/pgsql|tree-barrier/.test(file) ? 1 : 2;
    expect((await expectAgreement(loadSample(file), model, { buffer })) === 'violation').toBe(fails);
  });

  oneIn(5).each([
    ['litmus/x86/store-buffering.litmus', 'tso', 'violation'],
    ['litmus/x86/store-buffering-fenced.litmus', 'tso', 'safe'],
    ['litmus/x86/message-passing.litmus', 'tso', 'safe'],
    ['typescript/ring-buffer.ts', 'pso', 'violation'],
    ['typescript/ring-buffer-fenced.ts', 'pso', 'safe'],
  ])('agrees on %s under %s', expectVerdict);

  const shapes = sampleRows('armv8', 'power').filter(({ file }) => /\/(mp|sb)\b/.test(file));
  oneIn(8).each(shapes)('agrees on $file under $model', async ({ file, model, fails }) => {
    expect((await expectAgreement(loadSample(file), model, { contexts: 4 })) === 'violation').toBe(fails);
  });

  for (const model of ['tso', 'pso'] as const) {
    const programs = fc.sample(randomProgram(model), { seed: 5, numRuns: sized(1, 50) });
    it.each(programs.map((text, i) => [i, text]))(
      `agrees on random program %i under ${model}`,
      async (_, text) => {
        await expectAgreement(inputOf(text), model, { buffer: DEFAULT_BUFFER });
      },
    );
  }

  inFullRun.each([
    ['depth', ENDLESS, {}, { bytes: 2 ** 26 }, /memory/],
    ['memory', WIDE, {}, { bytes: 2 ** 25 }, /memory/],
    ['time', WIDE, { timeout: 1.5 }, {}, /time/],
  ])('is unknown when %s runs out', async (_, text, options, tools, reason) => {
    expect(await withSpin(inputOf(text), 'sc', options, tools)).toMatchObject({
      verdict: 'unknown',
      reason: expect.stringMatching(reason),
    });
  });

  inFullRun('gives up after the effort that it is allowed', async () => {
    const outcome = await spinEngine().search(toCore(fp(WIDE)), {
      unroll: 1,
      effort: 1000,
      budget: new Budget(),
    });
    expect(outcome.kind).toBe('gave-up');
  });

  inFullRun.each(['SIGINT', 'SIGTERM'] as const)('leaves no folder and no child after %s', async (signal) => {
    const args = [resolve('dist/cli.js'), 'check', '-', '-m', 'sc', '--engine', 'spin'];
    const cli = execa(process.execPath, args, { input: WIDE, reject: false });
    const verifiers = async () => {
      const { stdout } = await execa('ps', ['-A', '-o', 'ppid=,pid=,comm=']);
      return [...stdout.matchAll(new RegExp(`^ *${cli.pid} +(\\d+) .*pan$`, 'gm'))].map((match) =>
        Number(match[1]),
      );
    };
    await expect.poll(verifiers, { timeout: 60_000 }).toHaveLength(1);
    const [verifier] = await verifiers();
    cli.kill(signal);
    expect((await cli).failed).toBe(true);
    const state = async () =>
      (await execa('ps', ['-o', 'stat=', '-p', `${verifier}`], { reject: false })).stdout.trim();
    await expect.poll(state, { timeout: 60_000 }).toMatch(/^(Z.*)?$/);
  });
});

needs(
  'spin',
  'gcc',
  'clang',
)('the spin engine on C', () => {
  inFullRun.each([
    ['c/sleeper.c', 'tso', 'violation'],
    ['c/sleeper-fenced.c', 'tso', 'safe'],
    ['c/spinlock.cpp', 'pso', 'violation'],
    ['c/spinlock-fenced.cpp', 'pso', 'safe'],
  ])('agrees on %s under %s', expectVerdict);
});
