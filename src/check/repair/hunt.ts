// Looks for the next counterexample under one model, with little effort. Proof is left to the last check.
import type { Program } from '../../ir/program.js';
import type { Model, Witness } from '../../models/model.js';
import { sc } from '../../models/sc/model.js';
import { DEFAULT_BUFFER, type CheckOptions, type Tools } from '../options.js';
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

interface Search {
  readonly effort?: number;
  readonly contexts?: number;
  readonly buffer?: number;
}

/** In states or conflicts. */
const EFFORT: Readonly<Record<EngineName, number>> = { explicit: 100_000, symbolic: 1500, spin: 100_000 };

/** Under armv8 and power, a search with no bound on contexts is one under SC. */
async function search(
  task: Task,
  program: Program,
  { effort, contexts, buffer }: Search,
): Promise<Found | 'pass' | 'gave-up'> {
  const { model } = task;
  const translator = model.guesses && contexts === undefined ? sc : model;
  task.enter('looking for a failure');
  const core = task.core(program, { ...(contexts && { contexts }), ...(buffer && { buffer }) }, translator);
  const options = task.searchOptions({ effort, contexts: translator.guesses ? undefined : contexts });
  const outcome = await task.engine().search(core, options);
  if (outcome.kind !== 'failure') return outcome.kind;
  const witness = task.witness(core, outcome.run, translator);
  certify(task.lowered, witness, model.name);
  return { model, witness, engine: task.engineName, bounds: contexts === undefined ? {} : { contexts } };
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
    if (!this.model.guesses)
      return ifFound(await search(task, task.lowered, { effort, contexts: options.contexts }));
    const unrolled = task.unrolled();
    const ceiling = Math.min(
      options.contexts ?? task.defaultContexts,
      this.model.coveringContexts?.(unrolled) ?? Infinity,
    );
    for (let contexts = Math.min(this.contexts, ceiling); contexts <= ceiling; contexts++) {
      const outcome = await search(task, unrolled, { effort, contexts });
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
    { bounds, engine }: ViolationResult,
  ): Promise<Found | undefined> {
    const task = new Task(program, this.model, options, this.tools);
    task.engineName = engine;
    const { contexts, buffer = options.buffer ?? DEFAULT_BUFFER } = bounds as Partial<Bounds>;
    this.contexts = contexts ?? this.contexts;
    const isUnrolled = this.model.guesses && contexts !== undefined;
    return ifFound(await search(task, isUnrolled ? task.unrolled() : task.lowered, { contexts, buffer }));
  }
}
