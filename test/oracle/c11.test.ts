// The translation of c11 against its axioms: failures, final states and data races.
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { certify, certifyRace } from '../../src/check/violation/certify.js';
import { symbolicEngine } from '../../src/engines/symbolic/engine.js';
import { Budget } from '../../src/ir/budget.js';
import type { Program } from '../../src/ir/program.js';
import { replay } from '../../src/ir/run.js';
import { c11 } from '../../src/models/c11/model.js';
import { C11_SEARCH } from '../../src/models/c11/translation/translate.js';
import { RACE } from '../../src/models/model.js';
import { fp } from '../support/fp.js';
import { observedRegisters } from '../support/random-programs.js';
import { sized } from '../support/sweep.js';
import { failures, finalStates, hasRace, TooManyCandidates } from './brute-force.js';
import { randomC11Program } from './c11-programs.js';

const SEED = Number(process.env.ORACLE_SEED ?? 1);
const SCALE = Number(process.env.ORACLE_SCALE ?? 1);
const WORK = 40_000;

type Behaviour = 'fails' | { races: boolean; states: string[] };

function byAxioms(lowered: Program): Behaviour {
  const [failure] = failures(lowered, 'c11', WORK);
  if (failure) return 'fails';
  return {
    races: hasRace(lowered, 'c11', WORK),
    states: finalStates(lowered, 'c11', observedRegisters(lowered), WORK),
  };
}

/** Certifies each failure that it finds. */
async function byTranslation(lowered: Program): Promise<Behaviour> {
  const [engine, options] = [symbolicEngine(), { unroll: 2, budget: new Budget() }];
  const bounds = { ...options, contexts: C11_SEARCH.coveringContexts(lowered), buffer: 1 };
  const fails = async (core: Program) => {
    const outcome = await engine.search(core, options);
    if (outcome.kind !== 'failure') return false;
    const witness = c11.readBack(lowered, replay(core, outcome.run), outcome.run.initial);
    (witness.failingBody === RACE ? certifyRace : certify)(lowered, witness, c11);
    return true;
  };
  const races = await fails(c11.translate(lowered, bounds));
  const core = c11.translate(lowered, { ...bounds, ignoresRaces: true });
  if (races && (await fails(core))) return 'fails';
  const listed = await engine.finalStates(core, observedRegisters(lowered), options);
  if (listed.kind !== 'pass') throw new Error(`the search passes, and the listing is "${listed.kind}"`);
  return { races, states: listed.states.map(String).sort() };
}

it('agrees with the axioms on random programs', { timeout: SCALE * 180_000 }, async () => {
  const seen = new Set<string>();
  const agrees = fc.asyncProperty(randomC11Program(), async (text) => {
    await setImmediate();
    const lowered = c11.lower(fp(text), {});
    let expected;
    try {
      expected = byAxioms(lowered);
    } catch (error) {
      fc.pre(!(error instanceof TooManyCandidates));
      throw error;
    }
    if (text.includes('plain')) seen.add(expected === 'fails' || expected.races ? 'bad' : 'good');
    expect(await byTranslation(lowered)).toEqual(expected);
  });
  await fc.assert(agrees, {
    seed: SEED,
    numRuns: SCALE * sized(40, 250),
    unbiased: true,
    endOnFailure: true,
  });
  expect(seen).toEqual(new Set(['bad', 'good']));
});
