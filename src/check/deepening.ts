// Searches under armv8 and power, with more and more contexts.
import { OutOfResources } from '../ir/budget.js';
import { LIMITS } from '../ir/limits.js';
import type { Program } from '../ir/program.js';
import { searchPart, searchSplit, type Part, type PartResult } from './parts.js';
import type { Finding, Task } from './task.js';

/** With no bound given, this many contexts more than there are threads are always searched in full. */
const THOROUGH_SPARE_CONTEXTS = 1;
/** The deeper ones share this many conflicts, so that the default ends at the same bound on every machine. */
const DEEPER_CONFLICTS = 60_000;

class Deepening {
  private readonly program: Program;
  private readonly covering: number;
  private conflicts = 0;
  private isHard = false;

  constructor(private readonly task: Task) {
    this.program = task.unrolled();
    this.covering =
      task.model.search.kind === 'contexts' ? task.model.search.coveringContexts(this.program) : Infinity;
  }

  async run(): Promise<Finding> {
    const { contexts: given, complete } = this.task.options;
    if (given !== undefined && !complete) return this.within(given);
    const ceiling = Math.min(this.task.defaultContexts, this.covering, given ?? Infinity);
    const thorough = complete ? ceiling : this.program.threads.length + THOROUGH_SPARE_CONTEXTS;
    let finding = await this.deepen(1, Math.min(thorough, ceiling));
    this.conflicts = 0;
    for (let contexts = thorough + 1; finding.kind === 'pass' && contexts <= ceiling; contexts++) {
      const deeper = await this.attempt(contexts, DEEPER_CONFLICTS - this.conflicts);
      if (!deeper) break;
      finding = deeper;
    }
    const last = Math.min(this.covering, given ?? LIMITS.contexts);
    if (!complete || finding.kind === 'failure' || ceiling >= last) return finding;
    // One search at the covering bound settles it. Only a failure is then looked for at each bound between.
    finding = await this.within(last);
    return finding.kind === 'failure' ? this.deepen(ceiling + 1, last) : finding;
  }

  private async deepen(first: number, last: number): Promise<Finding> {
    for (let contexts = first; ; contexts++) {
      const finding = await this.within(contexts);
      if (finding.kind === 'failure' || contexts >= last) return finding;
    }
  }

  private async within(contexts: number): Promise<Finding> {
    const finding = await this.attempt(contexts, undefined);
    if (!finding) throw new OutOfResources('memory');
    return finding;
  }

  private async attempt(contexts: number, effort: number | undefined): Promise<Finding | undefined> {
    const { task } = this;
    task.enter(`${contexts} context${contexts === 1 ? '' : 's'}`);
    const covers = task.options.complete === true && contexts >= this.covering;
    const result = await this.search({ contexts, covers, schedulePrefix: [], effort });
    this.conflicts += result.conflicts;
    if (result.kind === 'pass') task.finished = result.bounds;
    return result.kind === 'gave-up' ? undefined : result;
  }

  private async search(whole: Part): Promise<PartResult> {
    const { task, program } = this;
    const { splitter } = task.tools;
    if (!splitter || program.threads.length === 0) return searchPart(task, program, whole);
    if (!this.isHard && splitter.soloEffort > 0) {
      const alone = await searchPart(task, program, { ...whole, effort: splitter.soloEffort });
      if (alone.kind !== 'gave-up' && alone.conflicts < splitter.soloEffort) return alone;
      this.isHard = true;
    }
    return searchSplit(task, whole, splitter);
  }
}

export const searchContexts = (task: Task): Promise<Finding> => new Deepening(task).run();
