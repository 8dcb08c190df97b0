// The axioms' oracle wants short threads. Tangled control flow is held against SC instead: the passes keep
// its behaviours, and so does every model once a fence follows each access.
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { explainViolation } from '../../src/check/violation/explain.js';
import type { Engine } from '../../src/engines/engine.js';
import { explicitEngine } from '../../src/engines/explicit/engine.js';
import { symbolicEngine } from '../../src/engines/symbolic/engine.js';
import { Budget } from '../../src/ir/budget.js';
import { expandStatements } from '../../src/ir/builder.js';
import { toCore } from '../../src/ir/passes/core.js';
import { reduceSpinLoops } from '../../src/ir/passes/spin-loops.js';
import { unrollLoops } from '../../src/ir/passes/unroll.js';
import type { Program } from '../../src/ir/program.js';
import { replay } from '../../src/ir/run.js';
import { validate } from '../../src/ir/validate.js';
import { isAccess } from '../../src/ir/walk.js';
import { countAccesses } from '../../src/models/contexts/covering.js';
import type { Model } from '../../src/models/model.js';
import { modelNamed } from '../../src/models/registry.js';
import { sc } from '../../src/models/sc/model.js';
import { OBSERVED, randomScProgram } from '../engines/explicit/programs.js';
import { fp } from '../support/fp.js';
import { sized } from '../support/sweep.js';

const SEED = Number(process.env.ORACLE_SEED ?? 1);
const SCALE = Number(process.env.ORACLE_SCALE ?? 1);
const MOST_ACCESSES = 14;

const fenced = (program: Program) =>
  expandStatements(program, (statement, code) => {
    code.append([statement]);
    if (isAccess(statement)) code.fence('seq_cst');
  });

/** `source` is `lowered` after any passes. A failure must be one of `lowered`. */
async function behaviourOf(lowered: Program, source: Program, model: Model, engine: Engine) {
  validate(source);
  const options = { unroll: 1, budget: new Budget() };
  const contexts = model.search.coveringContexts?.(source) ?? 1;
  const translation = model.translate(source, { ...options, contexts, buffer: 2 });
  const core = model.search.kind === 'contexts' ? translation : toCore(translation);
  const outcome = await engine.finalStates(core, OBSERVED, options);
  if (outcome.kind === 'gave-up') throw new Error('the search has no limit on effort');
  if (outcome.kind === 'failure') {
    const witness = model.readBack(lowered, replay(core, outcome.run), outcome.run.initial);
    explainViolation({ lowered, witness, model, sources: new Map() });
    return { fails: true, cuts: [], states: [] };
  }
  const cuts = new Set(outcome.cuts.map(({ name }) => name).filter((name) => name !== 'contexts'));
  return { fails: false, cuts: [...cuts].sort(), states: outcome.states.map(String).sort() };
}

const underSc = (lowered: Program, source = lowered) => behaviourOf(lowered, source, sc, explicitEngine());

function forPrograms(count: number, test: (program: Program) => Promise<void>) {
  const property = fc.asyncProperty(randomScProgram, async (text) => {
    await setImmediate();
    await test(fp(text));
  });
  return fc.assert(property, { seed: SEED, numRuns: SCALE * count, unbiased: true, endOnFailure: true });
}

describe('on programs with jumps, dead ends and endless loops', { timeout: SCALE * 120_000 }, () => {
  it('reducing spin loops loses nothing, and unrolling loses nothing without saying so', () =>
    forPrograms(sized(15, 50), async (program) => {
      const [expected, reduced] = [await underSc(program), reduceSpinLoops(program)];
      expect(await underSc(program, reduced)).toEqual(expected);
      const unrolled = await underSc(program, unrollLoops(reduced, 1));
      if (!unrolled.cuts.includes('unroll')) expect(unrolled).toEqual(expected);
    }));

  it.each(['tso', 'pso'])('%s does all that sc does, and with fences no more', (name) =>
    forPrograms(sized(8, 30), async (program) => {
      const model = modelNamed(name);
      const [strict, loose] = [fenced(program), program].map((each) => model.lower(each, {}));
      const expected = await underSc(program);
      expect(await behaviourOf(strict, strict, model, explicitEngine())).toEqual(expected);
      const weak = await behaviourOf(loose, loose, model, explicitEngine());
      if (!weak.fails) expect(expected.fails).toBe(false);
      if (!weak.fails) expect(weak.states).toEqual(expect.arrayContaining(expected.states));
    }),
  );

  it.each(['armv8', 'power', 'riscv'])('%s does all that sc does, and with fences no more', (name) =>
    forPrograms(sized(3, 15), async (program) => {
      const model = modelNamed(name);
      for (const isFenced of [true, false]) {
        const lowered = model.lower(isFenced ? fenced(program) : program, {});
        const unrolled = unrollLoops(reduceSpinLoops(lowered), 1);
        const { reads, writes } = countAccesses(unrolled);
        fc.pre(reads + writes <= MOST_ACCESSES);
        const expected = await underSc(lowered, unrolled);
        const found = await behaviourOf(lowered, unrolled, model, symbolicEngine());
        if (isFenced || expected.fails) expect(found).toEqual(expected);
        else if (!found.fails) expect(found.states).toEqual(expect.arrayContaining(expected.states));
      }
    }),
  );
});
