// Searches under armv8 and power, with more and more contexts.
import { LIMITS } from '../../ir/limits.js';
import type { Program } from '../../ir/program.js';
import type { ContextSearch } from '../../models/model.js';
import { searchPart, searchSplit, type Part, type PartResult } from './parts.js';
import type { Finding, Question } from './question.js';
import type { Task } from './task.js';

/** With no bound given, this many contexts more than there are threads are always searched in full. */
const THOROUGH_SPARE_CONTEXTS = 1;
/** The deeper ones share this many conflicts, so that the default ends at the same bound on every machine. */
const DEEPER_CONFLICTS = 60_000;

class Deepening {
  private readonly program: Program;
  private readonly covering: number;
  private conflicts = 0;
  private isHard = false;

  constructor(
    private readonly task: Task,
    method: ContextSearch,
    private readonly question: Question,
  ) {
    this.program = task.unrolled();
    this.covering = method.coveringContexts(this.program);
  }

  async run(): Promise<Finding> {
    const { task, covering } = this;
    const { contexts: given, complete } = task.options;
    const { observed, haste } = this.question;
    // A failure comes with the fewest contexts that show it, but states need only the most.
    if (observed)
      return this.within(Math.min(covering, given ?? (complete ? covering : task.defaultContexts)));
    if (haste) {
      const last = Math.min(covering, given ?? task.defaultContexts);
      return this.deepen(Math.min(haste.fewestContexts, last), last, task.hastyEffort);
    }
    if (given !== undefined && !complete) return this.within(given);
    const ceiling = Math.min(task.defaultContexts, covering, given ?? Infinity);
    const thorough = complete ? ceiling : this.program.threads.length + THOROUGH_SPARE_CONTEXTS;
    let finding = await this.deepen(1, Math.min(thorough, ceiling));
    this.conflicts = 0;
    for (let contexts = thorough + 1; finding.kind === 'pass' && contexts <= ceiling; contexts++) {
      const deeper = await this.within(contexts, DEEPER_CONFLICTS - this.conflicts);
      if (deeper.kind === 'gave-up') break;
      finding = deeper;
    }
    const last = Math.min(covering, given ?? LIMITS.contexts);
    if (!complete || finding.kind !== 'pass' || ceiling >= last) return finding;
    // One search at the covering bound settles it. Only a failure is then looked for at each bound between.
    finding = await this.within(last);
    return finding.kind === 'failure' ? this.deepen(ceiling + 1, last) : finding;
  }

  private async deepen(first: number, last: number, effort?: number): Promise<Finding> {
    for (let contexts = first; ; contexts++) {
      const finding = await this.within(contexts, effort);
      if (finding.kind !== 'pass' || contexts >= last) return finding;
    }
  }

  private async within(contexts: number, effort?: number): Promise<Finding> {
    const { task } = this;
    const { observed } = this.question;
    task.enter(`${contexts} context${contexts === 1 ? '' : 's'}`);
    const covers = (task.options.complete === true || observed !== undefined) && contexts >= this.covering;
    const result = await this.search({ observed, contexts, covers, schedulePrefix: [], effort });
    this.conflicts += result.conflicts;
    if (result.kind === 'pass') task.finished = result.bounds;
    return result;
  }

  private async search(whole: Part): Promise<PartResult> {
    const { task, program } = this;
    const { splitter } = task.tools;
    if (!splitter || whole.observed || program.threads.length === 0) return searchPart(task, program, whole);
    if (!this.isHard && splitter.soloEffort > 0) {
      const alone = await searchPart(task, program, { ...whole, effort: splitter.soloEffort });
      if (alone.kind !== 'gave-up' && alone.conflicts < splitter.soloEffort) return alone;
      this.isHard = true;
    }
    return searchSplit(task, whole, splitter);
  }
}

export const searchContexts = (task: Task, method: ContextSearch, question: Question): Promise<Finding> =>
  new Deepening(task, method, question).run();
