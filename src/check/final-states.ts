// Lists every final state of a program under a model.
import type { FinalStates } from '../engines/engine.js';
import { OutOfResources } from '../ir/budget.js';
import { InputError } from '../ir/diagnostic.js';
import type { Bound, Program } from '../ir/program.js';
import { replay } from '../ir/run.js';
import type { Model } from '../models/model.js';
import { searchInterleavings, type Answer, type Query } from './interleavings.js';
import type { CheckOptions } from './options.js';
import type { Tools } from './tools.js';
import { Task } from './task.js';

export interface StateListing {
  readonly states: readonly (readonly bigint[])[];
  /** Each bound that may have hidden a state. A context bound that covers every run is not among them. */
  readonly cuts: readonly Bound[];
}

async function listByContexts(task: Task, query: Query<FinalStates>): Promise<Answer<FinalStates>> {
  const program = task.unrolled();
  const covering =
    task.model.search.kind === 'contexts' ? task.model.search.coveringContexts(program) : Infinity;
  const contexts = Math.min(
    covering,
    task.options.contexts ?? (task.options.complete ? covering : task.defaultContexts),
  );
  task.enter(`${contexts} contexts`);
  const translation = task.core(program, { contexts });
  const core = contexts < covering ? translation : { ...translation, bounds: program.bounds };
  return { outcome: await query(core, task.searchOptions()), core };
}

/**
 * `registers` are scalar registers of the final block. Throws `InputError` if the program can fail,
 * and `OutOfResources` if time or memory runs out.
 */
export async function finalStates(
  program: Program,
  registers: readonly string[],
  model: Model,
  options: CheckOptions = {},
  tools: Tools = {},
): Promise<StateListing> {
  const task = new Task(program, model, options, tools);
  const query: Query<FinalStates> = (core, searchOptions) =>
    task.engine().finalStates(core, registers, searchOptions);
  const { outcome, core } = await (model.search.kind === 'contexts' ? listByContexts : searchInterleavings)(
    task,
    query,
  );
  if (outcome.kind === 'gave-up') throw new OutOfResources('memory');
  if (outcome.kind === 'pass') return { states: outcome.states, cuts: outcome.cuts };
  const statement = replay(core, outcome.run).failure?.statement;
  if (!statement) throw new Error('the engine gave a failing run that does not fail');
  const cause =
    statement.kind === 'refuse'
      ? `not modelled: ${statement.reason}`
      : (statement.message ?? 'an assertion fails');
  throw new InputError(cause, statement.position);
}
