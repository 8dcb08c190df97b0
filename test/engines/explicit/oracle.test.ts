import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compile } from '../../../src/engines/explicit/compile/compile.js';
import { Search } from '../../../src/engines/explicit/search.js';
import { Allowance } from '../../../src/engines/explicit/states/allowance.js';
import { Budget } from '../../../src/ir/budget.js';
import { toCore } from '../../../src/ir/passes/core.js';
import { replay, type Replay } from '../../../src/ir/run.js';
import { fp } from '../../support/fp.js';
import { sized } from '../../support/sweep.js';
import { enumerate } from './naive.js';
import { OBSERVED, randomScProgram } from './programs.js';

// The engine tunes only searches that are too large to enumerate, so these go to `Search` itself.
const MODES = [true, false].flatMap((reduction) => [true, false].map((isTuned) => ({ reduction, isTuned })));

function contextsIn({ events }: Replay, threads: number) {
  const owners = events
    .filter(({ kind, body }) => (kind === 'read' || kind === 'write') && body > 0 && body <= threads)
    .map(({ body }) => body);
  return owners.filter((owner, i) => owner !== owners[i - 1]).length;
}

const withoutContexts = (names: Iterable<string>) => [...names].filter((name) => name !== 'contexts').sort();

function agreesWithNaive(text: string, contexts: number | undefined) {
  const program = toCore(fp(text));
  const expected = enumerate(program, OBSERVED, contexts);
  fc.pre(expected !== undefined);
  for (const mode of MODES) {
    const [budget, allowance] = [new Budget(), new Allowance(2 ** 30)];
    const compiled = compile(program, OBSERVED, allowance, budget);
    const outcome = new Search(compiled, { ...mode, contexts, allowance, budget }).run(Infinity);
    expect(outcome.kind).toBe(expected.fails ? 'failure' : 'pass');
    if (outcome.kind === 'failure') {
      const replayed = replay(program, outcome.run);
      expect(replayed.failure).toBeDefined();
      expect(contextsIn(replayed, program.threads.length)).toBeLessThanOrEqual(contexts ?? Infinity);
    }
    if (outcome.kind !== 'pass') continue;
    const cuts = outcome.cuts.map(({ name }) => name);
    expect(outcome.states.map(String).sort()).toEqual([...expected.states].sort());
    expect(withoutContexts(cuts)).toEqual(withoutContexts(expected.cuts));
    if (cuts.includes('contexts')) expect(expected.cuts).toContain('contexts');
    const unbounded =
      contexts === undefined || cuts.includes('contexts') ? undefined : enumerate(program, OBSERVED);
    if (unbounded) expect(unbounded).toEqual({ ...expected, cuts: new Set(cuts) });
  }
}

describe('against a naive enumerator, with reduction on and off', () => {
  it('has the same failures, cuts and final states', () => {
    fc.assert(
      fc.property(randomScProgram, (text) => agreesWithNaive(text, undefined)),
      { seed: 1, numRuns: sized(30, 120) },
    );
  }, 300_000);

  it('has them within a bound on contexts, which it names only if it cut a run', () => {
    fc.assert(fc.property(randomScProgram, fc.integer({ min: 1, max: 5 }), agreesWithNaive), {
      seed: 2,
      numRuns: sized(20, 80),
    });
  }, 300_000);
});
