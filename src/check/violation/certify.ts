// Confirms a witness before anyone believes it: by re-running each thread, and by the model's axioms.
import { InputError } from '../../ir/diagnostic.js';
import type { Position, Program } from '../../ir/program.js';
import { allows, judge } from '../../models/execution/consistency.js';
import type { Execution } from '../../models/execution/events.js';
import { rebuildHang, type Hang } from '../../models/execution/hang.js';
import { findRace, type Race } from '../../models/execution/races.js';
import { FalseWitness, rebuild } from '../../models/execution/rebuild.js';
import type { Model, Witness } from '../../models/model.js';
import { SC_AXIOMS } from '../../models/sc/axioms.js';

export interface Certified {
  readonly execution: Execution;
  readonly message: string;
  readonly position: Position;
}

/**
 * Whether the model allows the execution, which `rebuild` gives for a program lowered for that model.
 * Every model allows what SC does, and SC is the cheapest to ask.
 */
export const isConsistent = (execution: Execution, model: Model): boolean =>
  allows(SC_AXIOMS, execution) || allows(model.axioms, execution);

function allowed(execution: Execution, model: Model): Execution {
  const verdict = allows(SC_AXIOMS, execution) ? execution : judge(execution, model.axioms);
  if (!('events' in verdict)) throw new FalseWitness(`it breaks the ${verdict.name} axiom of ${model.name}`);
  return verdict;
}

/** Throws `FalseWitness` unless the model lets the program hang as the witness says. */
export function certifyHang(lowered: Program, witness: Witness, model: Model): Hang {
  const { execution, stuck } = rebuildHang(lowered, witness);
  return { execution: allowed(execution, model), stuck };
}

/** Throws `FalseWitness` unless the model allows what the witness says, and two of its accesses race. */
export function certifyRace(
  lowered: Program,
  witness: Witness,
  model: Model,
): Race & { readonly execution: Execution } {
  const execution = allowed(rebuild(lowered, witness).execution, model);
  const race = findRace(execution, model.axioms, lowered.threads.length);
  if (!race) throw new FalseWitness('no two accesses race');
  return { ...race, execution };
}

/**
 * Throws `FalseWitness` unless the model lets the program fail as the witness says, and `InputError` if
 * it leads to something that is not modelled.
 */
export function certify(lowered: Program, witness: Witness, model: Model): Certified {
  const { execution, ending } = rebuild(lowered, witness);
  if (!('message' in ending)) throw new FalseWitness(`the failing body ends as "${ending.kind}"`);
  const verdict = allowed(execution, model);
  if (ending.kind === 'refused') throw new InputError(ending.message, ending.position);
  return { execution: verdict, message: ending.message, position: ending.position };
}
