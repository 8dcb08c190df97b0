// Finds the assertions that a pass has never evaluated.
import { OutOfResources, recogniseExhaustion } from '../../ir/budget.js';
import { FALSE } from '../../ir/expressions.js';
import type { Bound, Position, Program } from '../../ir/program.js';
import { positionKey } from '../../ir/source.js';
import { mapBodies, rewrite } from '../../ir/walk.js';
import { rebuild } from '../../models/execution/rebuild.js';
import { RACE } from '../../models/model.js';
import { Exploration } from './exploration.js';
import { boundsBelow, type Pass } from './question.js';
import { settle } from './search.js';
import { Task } from './task.js';

/** The explorer's steps. Its first few executions reach most assertions. */
const GLANCE = 3000;
/** So do the first turns of a loop. Following an endless one further would double the time of a small check. */
const FIRST_TURNS = 2;

const failingAt = (program: Program, keys: ReadonlySet<string>): Program =>
  mapBodies(program, (body) => ({
    ...body,
    statements: rewrite(body.statements, (each) =>
      each.kind === 'assert' && keys.has(positionKey(each.position))
        ? { kind: 'assert', condition: FALSE, position: each.position }
        : each,
    ),
  }));

/** Why some run may yet evaluate those that are left. */
export type Doubt =
  | { readonly kind: 'bounded'; readonly bounds: readonly Bound[] }
  | { readonly kind: 'unfinished'; readonly reason: string };

export interface Unreached {
  readonly positions: readonly Position[];
  /** Without one, no run within the bounds of the pass evaluates them. */
  readonly doubt?: Doubt;
}

/** Takes out of `open` each one that some run evaluates, with one search for each and one more for the rest. */
async function searchFor(open: Set<string>, task: Task, pass: Pass): Promise<Doubt | undefined> {
  for (const glance of [new Exploration(task, {}, FIRST_TURNS), new Exploration(task, {})]) {
    if (open.size) await glance.prove({ effort: GLANCE });
    for (const key of glance.reached) open.delete(key);
  }
  while (open.size) {
    const timeout = task.budget.secondsLeft;
    if (timeout === 0) throw new OutOfResources('time');
    const tools = { ...task.tools, splitter: undefined };
    const probe = new Task(failingAt(task.program, open), task.model, { ...task.options, timeout }, tools);
    const finding = await settle(probe);
    if (finding.kind === 'pass') {
      const bounds = boundsBelow(finding.bounds, pass.bounds);
      return bounds.length ? { kind: 'bounded', bounds } : undefined;
    }
    const { witness } = finding;
    const ending = witness.failingBody === RACE ? undefined : rebuild(probe.lowered, witness).ending;
    if (!ending || !('position' in ending) || !open.delete(positionKey(ending.position)))
      return { kind: 'unfinished', reason: 'a run beyond the bounds fails elsewhere' };
  }
  return undefined;
}

/** Those of `assertions` that no run is known to evaluate. */
export async function unreachedAssertions(
  task: Task,
  pass: Pass,
  assertions: readonly Position[],
): Promise<Unreached> {
  const open = new Set(assertions.map(positionKey));
  const { engineName, finished } = task;
  let doubt: Doubt | undefined;
  try {
    if (pass.reached) for (const key of pass.reached) open.delete(key);
    else if (open.size) doubt = await searchFor(open, task, pass);
  } catch (thrown) {
    const error = recogniseExhaustion(thrown);
    if (!(error instanceof OutOfResources)) throw error;
    doubt = { kind: 'unfinished', reason: error.message };
  } finally {
    Object.assign(task, { engineName, finished });
  }
  const positions = assertions.filter((position) => open.has(positionKey(position)));
  return positions.length ? { positions, doubt } : { positions };
}
