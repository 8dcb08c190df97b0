// Lists every final state of a program under a model.
import { InputError } from '../../ir/diagnostic.js';
import type { Bound, Program } from '../../ir/program.js';
import { FalseWitness, rebuild } from '../../models/execution/rebuild.js';
import { RACE, type Model } from '../../models/model.js';
import type { Tools } from '../tools.js';
import type { CheckOptions } from './options.js';
import { settle } from './search.js';
import { Task } from './task.js';

export interface StateListing {
  readonly states: readonly (readonly bigint[])[];
  /** Each bound that may have hidden a state. A context bound that covers every run is not among them. */
  readonly cuts: readonly Bound[];
  /** Whether some execution has a data race. The states of such executions are listed too. */
  readonly hasRace: boolean;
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
  const first = await settle(task, { observed: registers });
  const hasRace = first.kind === 'failure' && first.witness.failingBody === RACE;
  const finding = hasRace ? await settle(task, { observed: registers, ignoresRaces: true }) : first;
  if (finding.kind === 'pass') return { states: finding.states, cuts: finding.bounds, hasRace };
  const { ending } = rebuild(task.lowered, finding.witness);
  if (!('message' in ending)) throw new FalseWitness(`the failing body ends as "${ending.kind}"`);
  throw new InputError(
    ending.kind === 'refused' ? `not modelled: ${ending.message}` : ending.message,
    ending.position,
  );
}
