// The two engines share no search code, so each is the other's oracle.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { explicitEngine } from '../../../src/engines/explicit/engine.js';
import { symbolicEngine } from '../../../src/engines/symbolic/engine.js';
import { Budget } from '../../../src/ir/budget.js';
import { toCore } from '../../../src/ir/passes/core.js';
import { replay } from '../../../src/ir/run.js';
import { sc } from '../../../src/models/sc/model.js';
import { fp } from '../../support/fp.js';
import { observedRegisters, randomProgram } from '../../support/random-programs.js';
import { oneIn, sized } from '../../support/sweep.js';
import { OBSERVED, programTexts } from './programs.js';

async function outcomeOf(engine, program, registers: string[], contexts?: number) {
  const result = await engine.finalStates(program, registers, { contexts, unroll: 8, budget: new Budget() });
  if (result.kind === 'failure') return { failure: replay(program, result.run).failure !== undefined };
  const cuts = result.cuts.map(({ name }) => name).filter((name) => name !== 'contexts');
  return { cuts: cuts.sort(), states: result.states.map(String).sort() };
}

describe('the symbolic engine agrees with the explicit one', () => {
  oneIn(2).each([
    { threads: 1, length: 12, contexts: undefined, numRuns: 300 },
    { threads: 2, length: 4, contexts: 100, numRuns: 60 },
    { threads: 2, length: 5, contexts: 2, numRuns: 60 },
    { threads: 3, length: 3, contexts: 4, numRuns: 40 },
  ])('on $threads threads with $contexts contexts', async ({ threads, length, contexts, numRuns }) => {
    const seen = new Set();
    const property = fc.asyncProperty(programTexts(threads, length), async (text) => {
      const program = toCore(fp(text));
      const expected = await outcomeOf(explicitEngine(), program, OBSERVED, contexts);
      expect(await outcomeOf(symbolicEngine(), program, OBSERVED, contexts)).toEqual(expected);
      seen.add(expected.failure ? 'failure' : expected.cuts.length > 0 ? 'cut' : 'pass');
    });
    await fc.assert(property, { seed: threads, numRuns: sized(numRuns / 4, numRuns) });
    expect(seen.size).toBe(3);
  });

  it('on programs with loops, pointers and atomics', async () => {
    const property = fc.asyncProperty(randomProgram('sc', { maxThreads: 2 }), async (text) => {
      const program = toCore(
        sc.translate(sc.lower(fp(text), {}), { contexts: 1, buffer: 1, unroll: 8, budget: new Budget() }),
      );
      const registers = observedRegisters(program);
      const [expected, actual] = [
        await outcomeOf(explicitEngine(), program, registers, 5),
        await outcomeOf(symbolicEngine(), program, registers, 5),
      ];
      expect(actual).toEqual(expected);
    });
    await fc.assert(property, { seed: 1, numRuns: sized(15, 60) });
  });
});
