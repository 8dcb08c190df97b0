// For a longer sweep: RANDOM_C_COUNT=20000 RANDOM_C_SEED=1 npx vitest run test/frontends/llvm/random.test.ts
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { CLANG_FLAGS } from '../../../src/adapters/clang.js';
import { checkModel } from '../../../src/check/check.js';
import { finalStates } from '../../../src/check/search/final-states.js';
import { translateModule } from '../../../src/frontends/llvm/parse.js';
import type { Module } from '../../../src/frontends/llvm/syntax/module.js';
import { readModule } from '../../../src/frontends/llvm/syntax/read-module.js';
import { Budget } from '../../../src/ir/budget.js';
import { NOWHERE } from '../../../src/ir/builder.js';
import { register, variablePlace } from '../../../src/ir/expressions.js';
import type { Program } from '../../../src/ir/program.js';
import { validate } from '../../../src/ir/validate.js';
import { rebuild } from '../../../src/models/execution/rebuild.js';
import { modelNamed } from '../../../src/models/registry.js';
import { needs } from '../../support/needs.js';
import { sized } from '../../support/sweep.js';
import { randomFunction } from './random-c.js';
import { randomRace } from './random-races.js';
import { randomThreads } from './random-threads.js';
import { compileToLlvm } from './support.js';

const FIRST_SEED = Number(process.env.RANDOM_C_SEED ?? 1);
/** Programs for each run of clang. */
const BATCH = 50;
/** An indexed store is never folded away. */
const OUTCOME = 'uint64_t outcome[2];\n';
/** Zero, though clang's optimiser cannot tell as it can of `in(0)`. */
const HIDDEN_ZERO = 'in(1) - 1';

function batches(quick: number, full: number) {
  const count = Number(process.env.RANDOM_C_COUNT ?? sized(quick, full));
  return Array.from({ length: Math.ceil(count / BATCH) }, (_, i) => ({
    from: FIRST_SEED + i * BATCH,
    seeds: Array.from({ length: Math.min(BATCH, count - i * BATCH) }, (_, k) => FIRST_SEED + i * BATCH + k),
  }));
}

function translated(module: Module, main: string, shortcuts: boolean) {
  const globals = new Map(module.globals).set('main', module.globals.get(main)!);
  const { program } = translateModule({ ...module, globals }, 'test.ll', (position) => position, {
    shortcuts,
  });
  validate(program);
  return program;
}

const outcomeOf = ({ shared }: Program) => shared.find(({ name }) => name === 'outcome')!;

/** Prints each function's hash. */
function runNatively(functions: string, seeds: number[]) {
  const folder = mkdtempSync(join(tmpdir(), 'random-c-'));
  const headers = ['stdint', 'stdio', 'stdlib', 'string'].map((name) => `#include <${name}.h>\n`).join('');
  const calls = seeds.map((seed) => `printf("%llu ", (unsigned long long)f${seed}());`).join('');
  try {
    const input = `${headers}#define in(v) v\n${functions} int main(void) { ${calls} }`;
    execFileSync('clang', ['-w', '-fwrapv', '-o', join(folder, 'native'), '-x', 'c', '-'], { input });
    return execFileSync(join(folder, 'native'), { encoding: 'utf8' }).split(' ');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const ONES = Array(10_000).fill(1n);

/** The hash that a program of one thread stores, or how it ends instead. */
function interpret(program: Program) {
  const { execution, ending } = rebuild(
    { ...program, init: program.threads.at(0) ?? program.init, threads: [] },
    { initial: new Map(), choices: [ONES], coherence: new Map(), reads: [], failingBody: 0 },
  );
  if (ending.kind !== 'finished') return JSON.stringify(ending);
  const store = execution.events.findLast(
    (each) => each.kind === 'write' && each.cell === outcomeOf(program).address,
  );
  return store && 'value' in store && String(store.value);
}

async function outcomes(program: Program, model: string) {
  const observed = {
    ...program,
    final: {
      ...program.final,
      registers: [...program.final.registers, { name: 'shown', type: 'u64' as const }],
      statements: [
        ...program.final.statements,
        {
          kind: 'load' as const,
          target: register('shown', 'u64'),
          place: variablePlace(outcomeOf(program), 0),
          order: 'relaxed' as const,
          exclusive: false,
          position: NOWHERE,
        },
      ],
    },
  };
  const { states } = await finalStates(observed, ['shown'], modelNamed(model), { complete: true });
  return states.map(([value]) => value.toString(16)).sort();
}

/** Under c11. Short cuts may turn a bounded pass into a proof, so the two count as one. */
async function findings(program: Program) {
  const input = { file: 'test.ll', kind: 'c' as const, program, sources: new Map<string, string>() };
  const { verdict, warnings = [] } = await checkModel(input, modelNamed('c11'), {});
  if (!verdict.startsWith('safe')) return verdict;
  return warnings.some(({ kind }) => kind === 'hang') ? 'hang' : 'pass';
}

needs('clang')('random C', () => {
  for (const [level, flags, quick, full] of [
    ['unoptimised', CLANG_FLAGS, 8, 200],
    ['optimised', ['-O1', '-g'], 3, 50],
  ] as const) {
    it.each(batches(quick, full))(
      `computes what native code does, ${level}, from seed $from`,
      ({ seeds }) => {
        const functions = seeds.map((seed) => randomFunction(`f${seed}`, seed)).join('');
        const mains = seeds.map(
          (seed) =>
            `int main${seed}(void) { uint64_t hash = f${seed}(); outcome[${HIDDEN_ZERO}] = hash; return 0; }`,
        );
        const text = compileToLlvm(OUTCOME + functions + mains.join('\n'), ...flags, '-fwrapv');
        const [module, native] = [readModule(text, 'test.ll', new Budget()), runNatively(functions, seeds)];
        seeds.forEach((seed, i) => {
          for (const shortcuts of [true, false])
            expect
              .soft(
                interpret(translated(module, `main${seed}`, shortcuts)),
                `seed ${seed}, short cuts ${shortcuts}`,
              )
              .toBe(native[i]);
        });
      },
    );
  }

  for (const [model, quick, full] of [
    ['sc', 4, 50],
    ['pso', 2, 30],
    ['armv8', 0, 3],
  ] as const) {
    it.each(batches(quick, full))(
      `has the same outcomes under ${model} with short cuts off, from seed $from`,
      async ({ seeds }) => {
        const functions = seeds.map((seed) => randomThreads(`f${seed}`, seed)).join('');
        const module = readModule(
          compileToLlvm(OUTCOME + functions, ...CLANG_FLAGS),
          'test.ll',
          new Budget(),
        );
        for (const seed of seeds) {
          const [on, off] = [true, false].map((shortcuts) => translated(module, `f${seed}`, shortcuts));
          const expected = await outcomes(off, model);
          expect(expected).not.toEqual([]);
          expect.soft(await outcomes(on, model), `seed ${seed}`).toEqual(expected);
        }
      },
    );
  }

  it.each(batches(6, 100))(
    'has the same races and hangs with short cuts off, from seed $from',
    async ({ seeds }) => {
      const functions = seeds.map((seed) => randomRace(`f${seed}`, seed)).join('');
      const module = readModule(compileToLlvm(functions, ...CLANG_FLAGS), 'test.ll', new Budget());
      const seen = new Set<string>();
      for (const seed of seeds) {
        const [on, off] = [true, false].map((shortcuts) => translated(module, `f${seed}`, shortcuts));
        const expected = await findings(off);
        expect.soft(await findings(on), `seed ${seed}`).toBe(expected);
        seen.add(expected);
      }
      expect([...seen]).toEqual(expect.arrayContaining(['pass', 'violation']));
    },
  );
});
