// Finds the assertions that a pass has never evaluated.
import { OutOfResources, recogniseExhaustion } from '../../ir/budget.js';
import { FALSE } from '../../ir/expressions.js';
import type { Position, Program } from '../../ir/program.js';
import { positionKey } from '../../ir/source.js';
import { mapBodies, rewrite } from '../../ir/walk.js';
import { rebuild } from '../../models/execution/rebuild.js';
import { Exploration } from './exploration.js';
import type { Pass } from './question.js';
import { settle } from './search.js';
import { Task } from './task.js';

/** The explorer's steps. Its first few executions reach most assertions. */
const GLANCE = 3000;

const failingAt = (program: Program, keys: ReadonlySet<string>): Program =>
  mapBodies(program, (body) => ({
    ...body,
    statements: rewrite(body.statements, (each) =>
      each.kind === 'assert' && keys.has(positionKey(each.position))
        ? { kind: 'assert', condition: FALSE, position: each.position }
        : each,
    ),
  }));

/** Takes out of `open` each one that some run evaluates, with one search for each and one more for the rest. */
async function searchFor(open: Set<string>, task: Task): Promise<void> {
  const glance = new Exploration(task, {});
  await glance.prove({ effort: GLANCE });
  for (const key of glance.reached) open.delete(key);
  while (open.size) {
    const timeout = task.budget.secondsLeft;
    if (timeout === 0) throw new OutOfResources('time');
    const tools = { ...task.tools, splitter: undefined };
    const probe = new Task(failingAt(task.program, open), task.model, { ...task.options, timeout }, tools);
    const finding = await settle(probe);
    if (finding.kind === 'pass') return;
    const { ending } = rebuild(probe.lowered, finding.witness);
    // Any other failure lies beyond the bounds of the pass, and says nothing of those that are left.
    if (!('position' in ending) || !open.delete(positionKey(ending.position))) return open.clear();
  }
}

/** Those of `assertions` that no run within the bounds of `pass` evaluates. If time runs out, it names none. */
export async function unreachedAssertions(
  task: Task,
  pass: Pass,
  assertions: readonly Position[],
): Promise<Position[]> {
  const open = new Set(assertions.map(positionKey));
  const { engineName, finished } = task;
  try {
    if (pass.reached) for (const key of pass.reached) open.delete(key);
    else if (open.size) await searchFor(open, task);
    return assertions.filter((position) => open.has(positionKey(position)));
  } catch (error) {
    if (recogniseExhaustion(error) instanceof OutOfResources) return [];
    throw error;
  } finally {
    Object.assign(task, { engineName, finished });
  }
}
