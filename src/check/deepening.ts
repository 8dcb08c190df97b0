// Searches under armv8 and power, with more and more contexts.
import { OutOfResources } from '../ir/budget.js';
import { LIMITS } from '../ir/limits.js';
import type { Bound, Program } from '../ir/program.js';
import type { Finding, Task } from './task.js';

/** With no bound given, this many contexts more than there are threads are always searched in full. */
const THOROUGH_SPARE_CONTEXTS = 1;
/** The deeper ones share this many conflicts, so that the default ends at the same bound on every machine. */
const DEEPER_CONFLICTS = 60_000;

const withoutContexts = (bounds: readonly Bound[]): Bound[] => bounds.filter(({ name }) => name !== 'contexts');

class Deepening {
  private readonly program: Program;
  private readonly covering: number;
  private conflicts = 0;

  constructor(private readonly task: Task) {
    this.program = task.unrolled();
    this.covering = task.model.coveringContexts?.(this.program) ?? Infinity;
  }

  async run(): Promise<Finding> {
    const { contexts: given, complete } = this.task.options;
    if (given !== undefined && !complete) return this.within(given);
    const ceiling = Math.min(given ?? this.task.defaultContexts, this.covering);
    const thorough = complete ? ceiling : this.program.threads.length + THOROUGH_SPARE_CONTEXTS;
    let finding = await this.deepen(1, Math.min(thorough, ceiling));
    this.conflicts = 0;
    for (let contexts = thorough + 1; finding.kind === 'pass' && contexts <= ceiling; contexts++) {
      const deeper = await this.attempt(contexts, DEEPER_CONFLICTS - this.conflicts);
      if (!deeper) break;
      finding = deeper;
    }
    if (!complete || finding.kind === 'failure' || (given ?? Infinity) < this.covering) return finding;
    return this.complete(ceiling, finding);
  }

  /** One search at the covering bound settles it. Only a failure is then looked for at each bound between. */
  private async complete(searched: number, sofar: Finding): Promise<Finding> {
    const last = Math.min(this.covering, LIMITS.contexts);
    const finding = searched < last ? await this.within(last) : sofar;
    if (finding.kind === 'failure') return this.deepen(searched + 1, last);
    if (last < this.covering) return finding;
    return { kind: 'pass', bounds: [...this.program.bounds, ...withoutContexts(finding.bounds)] };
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
    const core = task.core(this.program, { contexts });
    const outcome = await task.engine().search(core, task.searchOptions({ effort }));
    this.conflicts += outcome.statistics.conflicts || 0;
    if (outcome.kind === 'gave-up') return undefined;
    if (outcome.kind === 'failure') return { kind: 'failure', bounds: core.bounds, witness: task.witness(core, outcome.run) };
    task.finished = outcome.cuts;
    return { kind: 'pass', bounds: outcome.cuts };
  }
}

export const searchContexts = (task: Task): Promise<Finding> => new Deepening(task).run();
