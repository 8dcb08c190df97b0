// Looks for the next counterexample under one model, with little effort. Proof is left to the last check.
import type { Program } from '../../ir/program.js';
import type { Model, Witness } from '../../models/model.js';
import { sc } from '../../models/sc/model.js';
import { searchInterleavings } from '../interleavings.js';
import type { CheckOptions } from '../options.js';
import type { Tools } from '../tools.js';
import { searchPart } from '../parts.js';
import type { Bounds, EngineName, ViolationResult } from '../result.js';
import { Task } from '../task.js';
import { certify } from '../violation/certify.js';

/** A certified failure, and how it was found. */
export interface Found {
  readonly model: Model;
  readonly witness: Witness;
  readonly engine: EngineName;
  readonly bounds: Bounds;
}

/** In states or conflicts. */
const EFFORT: Readonly<Record<EngineName, number>> = { explicit: 100_000, symbolic: 1500, spin: 100_000 };

function certified(task: Task, witness: Witness, contexts?: number): Found {
  const { model, lowered, engineName: engine } = task;
  certify(lowered, witness, model);
  return { model, witness, engine, bounds: contexts === undefined ? {} : { contexts } };
}

/** Under armv8 and power, a search with no bound on contexts is one under SC. */
async function search(
  task: Task,
  program: Program,
  contexts?: number,
  effort?: number,
): Promise<Found | 'pass' | 'gave-up'> {
  task.enter('looking for a failure');
  if (task.model.search.kind === 'contexts' && contexts !== undefined) {
    const result = await searchPart(task, program, { contexts, covers: false, schedulePrefix: [], effort });
    return result.kind === 'failure' ? certified(task, result.witness, contexts) : result.kind;
  }
  const translator = task.model.search.kind === 'contexts' ? sc : task.model;
  const core = task.core(program, {}, translator);
  const outcome = await task.engine().search(core, task.searchOptions({ effort, contexts }));
  return outcome.kind === 'failure'
    ? certified(task, task.witness(core, outcome.run, translator), contexts)
    : outcome.kind;
}

const ifFound = (outcome: Found | string): Found | undefined =>
  typeof outcome === 'string' ? undefined : outcome;

export class Hunter {
  /** Where the last counterexample was found. Lower bounds had none, and seldom have with other repairs. */
  private contexts = 2;

  constructor(
    readonly model: Model,
    private readonly tools: Tools,
  ) {}

  async hunt(program: Program, options: CheckOptions): Promise<Found | undefined> {
    const task = new Task(program, this.model, options, this.tools);
    const effort = EFFORT[task.engineName];
    if (this.model.search.kind !== 'contexts')
      return ifFound(await search(task, task.lowered, options.contexts, effort));
    const unrolled = task.unrolled();
    const ceiling = Math.min(
      options.contexts ?? task.defaultContexts,
      this.model.search.coveringContexts(unrolled),
    );
    for (let contexts = Math.min(this.contexts, ceiling); contexts <= ceiling; contexts++) {
      const outcome = await search(task, unrolled, contexts, effort);
      if (outcome === 'pass') continue;
      if (outcome !== 'gave-up') this.contexts = contexts;
      return ifFound(outcome);
    }
    return undefined;
  }

  /** Finds again, as a witness of `program`, what the last check found in the text that stands for it. */
  async repeat(
    program: Program,
    options: CheckOptions,
    violation: ViolationResult,
  ): Promise<Found | undefined> {
    const task = new Task(program, this.model, options, this.tools);
    if (this.model.search.kind !== 'contexts') {
      const { core, outcome } = await searchInterleavings(task, (each, given) =>
        task.engine().search(each, given),
      );
      return outcome.kind === 'failure'
        ? certified(task, task.witness(core, outcome.run), options.contexts)
        : undefined;
    }
    task.engineName = violation.engine;
    if (!('contexts' in violation.bounds)) return ifFound(await search(task, task.lowered));
    this.contexts = violation.bounds.contexts;
    return ifFound(await search(task, task.unrolled(), this.contexts));
  }
}
