// Searches a translation that keeps the program's loops. Letting threads stop, as the search for hangs does,
// multiplies the states. So the explicit engine first searches without that, and says if any state may be a hang.
import type { SearchOptions } from '../../engines/engine.js';
import { whereChangesMayBeUndone } from '../../ir/passes/hangs/sites.js';
import type { Program } from '../../ir/program.js';
import type { Model, TranslationBounds } from '../../models/model.js';
import type { Question } from './question.js';
import type { Answer, Task } from './task.js';

export class LoopingSearch {
  private readonly cores = new Map<Program, Program>();

  constructor(
    private readonly task: Task,
    private readonly question: Question,
    private readonly bounds: Partial<TranslationBounds>,
    private readonly model: Model = task.model,
  ) {}

  async ask(given: Partial<SearchOptions>): Promise<Answer> {
    const { task, question } = this;
    const sites = question.hangs ? [...task.hangSites.values()] : [];
    // The engine suspects a stall wherever a wait blocks, so a first search would be wasted.
    const hasWaits = sites.some((body) => body.sites.some(({ kind }) => kind !== 'loop'));
    if (sites.length && !hasWaits && task.engineName === 'explicit' && task.options.shortcuts !== false) {
      const answer = await this.search(task.lowered, {
        ...given,
        mayUndoChanges: whereChangesMayBeUndone(sites),
      });
      if (answer.kind !== 'pass' || !answer.statistics.stalls) return answer;
    }
    return this.search(
      task.subject(question, task.engineName === 'symbolic' ? task.unroll : undefined),
      given,
    );
  }

  private search(program: Program, given: Partial<SearchOptions>): Promise<Answer> {
    const { task, model } = this;
    const core = this.cores.get(program) ?? task.core(program, this.bounds, model);
    this.cores.set(program, core);
    return task.ask(core, this.question, given, model);
  }
}
