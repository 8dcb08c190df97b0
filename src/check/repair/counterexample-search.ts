// Looks for the next counterexample under one model, with little effort. Proof is left to the last check.
import type { Program } from '../../ir/program.js';
import { HANG, RACE, type Model, type Witness } from '../../models/model.js';
import { byName } from '../check.js';
import type { Bounds, EngineName } from '../result.js';
import type { CheckOptions } from '../search/options.js';
import type { Question } from '../search/question.js';
import { search } from '../search/search.js';
import { Task } from '../search/task.js';
import type { Tools } from '../tools.js';
import { certify, certifyHang, certifyRace } from '../violation/certify.js';

/** A certified failure, and how it was found. */
export interface Found {
  readonly model: Model;
  readonly witness: Witness;
  readonly engine: EngineName;
  readonly bounds: Bounds;
}

export class CounterexampleSearch {
  /** Where the last counterexample was found. Lower bounds had none, and seldom have with other repairs. */
  private fewestContexts = 2;

  constructor(
    readonly model: Model,
    private readonly tools: Tools,
  ) {}

  next(program: Program, options: CheckOptions): Promise<Found | undefined> {
    return this.find(program, options, { haste: { fewestContexts: this.fewestContexts } });
  }

  /** Finds again, as a witness of `program`, what the last check found in the text that stands for it. */
  repeat(program: Program, options: CheckOptions): Promise<Found | undefined> {
    return this.find(program, options, {});
  }

  private async find(
    program: Program,
    options: CheckOptions,
    question: Question,
  ): Promise<Found | undefined> {
    const { model } = this;
    const task = new Task(program, model, options, this.tools);
    const finding = await search(task, { ...question, hangs: options.strict && options.hangs !== false });
    if (finding.kind !== 'failure') return undefined;
    const { witness } = finding;
    const bounds = byName(finding.bounds);
    const certificate = { [HANG]: certifyHang, [RACE]: certifyRace }[witness.failingBody] ?? certify;
    certificate(task.lowered, witness, model);
    if ('contexts' in bounds) this.fewestContexts = bounds.contexts;
    return { model, witness, engine: task.engineName, bounds };
  }
}
