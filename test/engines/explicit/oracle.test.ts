import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { explicitEngine } from '../../../src/engines/explicit/engine.js';
import { Budget } from '../../../src/ir/budget.js';
import { toCore } from '../../../src/ir/passes/core.js';
import { replay, type Replay } from '../../../src/ir/run.js';
import { fp } from '../../support/fp.js';
import { enumerate } from './naive.js';
import { OBSERVED, randomScProgram } from './programs.js';

function contextsIn({ events }: Replay, threads: number) {
  const owners = events
    .filter(({ kind, body }) => (kind === 'read' || kind === 'write') && body > 0 && body <= threads)
    .map(({ body }) => body);
  return owners.filter((owner, i) => owner !== owners[i - 1]).length;
}

const withoutContexts = (names: Iterable<string>) => [...names].filter((name) => name !== 'contexts').sort();

async function agreesWithNaive(text: string, contexts: number | undefined) {
  const program = toCore(fp(text));
  const expected = enumerate(program, OBSERVED, contexts);
  fc.pre(expected !== undefined);
  for (const reduction of [true, false]) {
    const outcome = await explicitEngine({ reduction }).finalStates(program, OBSERVED, {
      contexts,
      unroll: 1,
      budget: new Budget(),
    });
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
  it('has the same failures, cuts and final states', async () => {
    await fc.assert(
      fc.asyncProperty(randomScProgram, (text) => agreesWithNaive(text, undefined)),
      { seed: 1, numRuns: 120 },
    );
  }, 300_000);

  it('has them within a bound on contexts, which it names only if it cut a run', async () => {
    await fc.assert(fc.asyncProperty(randomScProgram, fc.integer({ min: 1, max: 5 }), agreesWithNaive), {
      seed: 2,
      numRuns: 80,
    });
  }, 300_000);
});
