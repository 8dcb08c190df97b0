// The SC program that stands for an input under a model, in each form that it can be written in.
import { formulaOf } from '../engines/symbolic/engine.js';
import { alternatives, InputError } from '../ir/diagnostic.js';
import { toCore } from '../ir/passes/core.js';
import type { Program } from '../ir/program.js';
import type { Run } from '../ir/run.js';
import { printProgram } from '../ir/text/print.js';
import { hasStoreBuffers, type Model } from '../models/model.js';
import { MODELS } from '../models/registry.js';
import { EXTENSIONS, type Format } from './formats.js';
import type { Input } from './input.js';
import type { TranslateOptions } from './search/options.js';
import type { Tools } from './tools.js';
import { Task } from './search/task.js';

export class Translator {
  readonly program: Program;
  private readonly task: Task;
  private cachedCore: Program | undefined;

  constructor(
    input: Input,
    model: Model,
    private readonly options: TranslateOptions,
    tools: Tools = {},
  ) {
    this.task = new Task(input.program, model, options, tools);
    const subject = this.task.subject({ hangs: options.strict });
    this.program = this.task.budget.within(() => model.translate(subject, this.task.bounds()));
  }

  /** `fileName` is what the text will be saved as. With `run`, TypeScript replays it. */
  async emit(format: Format, fileName = `out${EXTENSIONS[format]}`, run?: Run): Promise<string> {
    const emitter = await this.emitterFor(format);
    return this.task.budget.within(() => emitter({ fileName, run }));
  }

  private async emitterFor(format: Format): Promise<(options: { fileName: string; run?: Run }) => string> {
    switch (format) {
      case 'fp':
        return () => printProgram(this.program);
      case 'c':
        return (await import('../emit/c/emit.js')).emitC.bind(null, this.core());
      case 'promela':
        return (await import('../emit/promela/emit.js')).emitPromela.bind(null, this.core());
      case 'ts':
        return (await import('../emit/typescript/emit.js')).emitTypeScript.bind(null, this.core());
      case 'dimacs': {
        const { task } = this;
        const core =
          task.model.search.kind === 'contexts'
            ? task.core(task.unrolled(task.unroll, { hangs: this.options.strict }))
            : this.core();
        return () => formulaOf(core, task.searchOptions({ contexts: task.options.contexts }));
      }
    }
  }

  storeBufferGraph(): string {
    const { model, lowered } = this.task;
    if (model.search.kind !== 'interleavings' || !model.search.storeBufferGraph)
      throw new InputError(
        `a store-buffer graph needs ${alternatives(MODELS.filter(hasStoreBuffers).map(({ name }) => name))}`,
      );
    return model.search.storeBufferGraph(lowered, this.task.bounds());
  }

  /** A failing run of the emitted program. */
  async failingRun(): Promise<Run> {
    const outcome = await this.task.engine().search(this.core(), this.task.searchOptions());
    if (outcome.kind !== 'failure')
      throw new InputError('there is no witness: the translation does not fail within its bounds');
    return outcome.run;
  }

  async replayHarness(run: Run): Promise<string> {
    return (await import('../emit/c/emit.js')).emitReplayHarness(this.core(), run);
  }

  private core(): Program {
    return (this.cachedCore ??=
      this.task.model.search.kind === 'contexts'
        ? this.program
        : this.task.budget.within(() => toCore(this.program, this.task.budget)));
  }
}
