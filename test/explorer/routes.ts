// What each route says that a program can do, and how two such answers must be related.
import { expect } from 'vitest';
import { settle } from '../../src/check/search/search.js';
import { Task } from '../../src/check/search/task.js';
import { certify, certifyRace } from '../../src/check/violation/certify.js';
import { Explorer } from '../../src/explorer/explorer.js';
import { ALL_REDUCTIONS, type Reductions } from '../../src/explorer/reductions.js';
import { hasHiddenWrite, hasShortenedLoop } from '../../src/explorer/tally.js';
import { Budget } from '../../src/ir/budget.js';
import type { Program } from '../../src/ir/program.js';
import { RACE, type AtomicsMapping, type Model } from '../../src/models/model.js';
import { observedRegisters } from '../support/random-programs.js';

/** Unless it is exact, the program may be able to do more. */
export type Behaviour = { fails: true } | { fails: false; isExact: boolean; states: string[] };

const EFFORT = 200_000;

export function explore(lowered: Program, model: Model, changes: Partial<Reductions> = {}, iterations = 6) {
  const setting = {
    observed: observedRegisters(lowered),
    iterations,
    reductions: { ...ALL_REDUCTIONS, ...changes },
  };
  return new Explorer(lowered, model.axioms, setting, new Budget()).explore([[]], { effort: EFFORT });
}

export function byExplorer(
  lowered: Program,
  model: Model,
  changes?: Partial<Reductions>,
  iterations?: number,
): Behaviour {
  const { tally, rest } = explore(lowered, model, changes, iterations);
  if (hasHiddenWrite(tally) && !tally.failure)
    return byExplorer(lowered, model, { ...changes, deadWrites: false }, iterations);
  if (tally.failure) {
    const { witness } = tally.failure;
    (witness.failingBody === RACE ? certifyRace : certify)(lowered, witness, model);
    return { fails: true };
  }
  const isExact = !rest.length && !tally.doubts.size && !tally.cuts.size && !hasShortenedLoop(tally);
  return { fails: false, isExact, states: [...tally.states.keys()].sort() };
}

/** With as many contexts as cover every run. */
export async function byTranslation(
  program: Program,
  model: Model,
  mapping: AtomicsMapping,
): Promise<Behaviour> {
  const engine = model.search.kind === 'contexts' ? 'symbolic' : 'explicit';
  const task = new Task(
    program,
    model,
    { ...mapping, engine, complete: engine === 'symbolic', buffer: 6 },
    {},
  );
  const finding = await settle(task, { observed: observedRegisters(program) });
  if (finding.kind === 'failure') return { fails: true };
  return { fails: false, isExact: !finding.bounds.length, states: finding.states.map(String).sort() };
}

/** Neither may do what an exact one cannot. Gives whether `a` was held to all that `b` can do. */
export function expectAgreement(a: Behaviour, b: Behaviour, context?: string) {
  for (const [exact, other] of [
    [a, b],
    [b, a],
  ]) {
    if (exact.fails || !exact.isExact) continue;
    expect(other.fails || other.states.filter((state) => !exact.states.includes(state)), context).toEqual([]);
  }
  return a.fails ? b.fails : a.isExact;
}
