// Forbids one weak outcome of a random program, and holds the repairs against brute-force enumeration.
import fc from 'fast-check';
import { expect } from 'vitest';
import { parseFp } from '../../../src/ir/text/parse.js';
import { modelNamed } from '../../../src/models/registry.js';
import { finalStates, TooManyCandidates } from '../../oracle/brute-force.js';
import { mappingsOf } from '../../support/mappings.js';
import { observedRegisters, randomProgram } from '../../support/random-programs.js';
import { oneIn, sized } from '../../support/sweep.js';
import { repair } from './support.js';

const RUNS = Number(process.env.FENCEPOST_RUNS ?? sized(12, 40));

oneIn(4).each(['tso', 'pso', 'armv8', 'power'] as const)(
  'the axioms of %s forbid the outcome in the repaired text',
  async (model) => {
    const states = (text: string, judge: typeof model | 'sc' = model, mapping = {}) => {
      const lowered = modelNamed(model).lower(parseFp(text, 'a.fp').program, mapping);
      return finalStates(lowered, judge, observedRegisters(lowered));
    };
    let repaired = 0;
    for (const text of fc.sample(randomProgram(model, { failures: false, loops: false }), {
      seed: 7,
      numRuns: RUNS,
    })) {
      let weak;
      try {
        const underSc = states(text, 'sc');
        weak = states(text).find((state) => !underSc.includes(state));
      } catch (error) {
        if (!(error instanceof TooManyCandidates)) throw error;
      }
      if (weak === undefined) continue;
      const assertion = `assert(!(${weak
        .split(',')
        .map((value, i) => `seen${i} == ${value}`)
        .join(' && ')}));`;
      const result = await repair(text.replace(/}\n$/, `${assertion}\n}\n`), 'a.fp', model, {
        complete: true,
      });
      for (const mapping of mappingsOf(model))
        expect(states(result.text!.replace(assertion, ''), model, mapping), result.text).not.toContain(weak);
      repaired++;
    }
    expect(repaired).toBeGreaterThan(0);
  },
);
