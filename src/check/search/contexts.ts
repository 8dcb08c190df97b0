// Searches a sequential translation, such as armv8's, with more and more contexts.
import { LIMITS } from '../../ir/limits.js';
import type { Bound, Program } from '../../ir/program.js';
import type { ContextSearch } from '../../models/model.js';
import { searchPart, searchSplit, type Part, type PartResult } from './parts.js';
import type { Finding, Pass, Question } from './question.js';
import type { Task } from './task.js';

/** With no bound given, this many contexts more than there are threads are always searched in full. */
const THOROUGH_SPARE_CONTEXTS = 1;
/** The deeper ones share this many conflicts, so that the default ends at the same bound on every machine. */
const DEEPER_CONFLICTS = 60_000;
/** Conflicts that a search gets in this thread before it is split among others. */
const SOLO_CONFLICTS = 3000;

type Effort = Pick<Part, 'effort' | 'gates'>;

/** For each search in the first turn between the explorer's. */
const FIRST_TURN = { effort: 1000, gates: 100_000 };
/** What the default spends on the bound that covers every run, and the highest such bound that it tries. */
const COVERING_TURN = { effort: 30_000, gates: 1_000_000 };
const MOST_COVERING = 150;

export class Deepening {
  private cachedProgram: Program | undefined;
  private cachedCovering: number | undefined;
  private restrictions: readonly Bound[] | undefined;
  private readonly passes = new Map<number, Pass>();
  private conflicts = 0;
  private isHard = false;

  constructor(
    private readonly task: Task,
    private readonly method: ContextSearch,
    private readonly question: Question,
  ) {}

  /** A failure or a proof, if this many times the first turn's effort finds one. */
  async turn(size: number): Promise<Finding> {
    const effort = { effort: size * FIRST_TURN.effort, gates: size * FIRST_TURN.gates };
    const shallow = await this.deepen(1, Math.min(this.thorough, this.covering), effort);
    const finding = shallow.kind === 'pass' ? await this.cover(shallow, effort) : shallow;
    return this.task.isConclusive(finding) ? finding : { kind: 'gave-up' };
  }

  async run(): Promise<Finding> {
    const { task, covering } = this;
    const { contexts: given, complete } = task.options;
    const { observed, haste } = this.question;
    // A failure comes with the fewest contexts that show it, but states need only the most.
    if (observed)
      return this.within(Math.min(covering, given ?? (complete ? covering : task.defaultContexts)));
    const ceiling = Math.min(task.defaultContexts, covering, given ?? Infinity);
    if (haste) {
      const last = Math.min(covering, given ?? ceiling);
      task.engineName = task.translationEngine;
      return this.deepen(Math.min(haste.fewestContexts, last), last, { effort: task.hastyEffort });
    }
    if (given !== undefined && !complete) return this.within(given);
    const thorough = Math.min(complete ? ceiling : this.thorough, ceiling);
    let finding = await this.deepen(1, thorough);
    if (finding.kind !== 'pass') return finding;
    const last = Math.min(covering, given ?? LIMITS.contexts);
    if (complete) return ceiling >= last ? finding : this.leap(ceiling, last);

    const covered = task.route === 'translation' ? undefined : await this.cover(finding, COVERING_TURN);
    if (covered && covered.kind !== 'gave-up') return covered;
    this.conflicts = 0;
    for (let contexts = thorough + 1; finding.kind === 'pass' && contexts <= ceiling; contexts++) {
      const deeper = await this.within(contexts, { effort: DEEPER_CONFLICTS - this.conflicts });
      if (deeper.kind === 'gave-up') break;
      finding = deeper;
    }
    return finding;
  }

  private get program(): Program {
    return (this.cachedProgram ??= this.task.unrolled(this.task.unroll, this.question));
  }

  private get covering(): number {
    return (this.cachedCovering ??= this.method.coveringContexts(this.program));
  }

  private get thorough(): number {
    return this.program.threads.length + THOROUGH_SPARE_CONTEXTS;
  }

  /** Tries the covering bound, if contexts are all that `shallow`, the pass at the thorough one, lacks. */
  private async cover(shallow: Pass, effort: Effort): Promise<Finding> {
    if (this.covering <= this.thorough) return shallow;
    const isWorthwhile =
      (this.covering <= MOST_COVERING || this.task.options.complete) &&
      shallow.bounds.every(
        (bound) => bound.name === 'contexts' || this.restrictions?.includes(bound) || this.task.isOwn(bound),
      );
    return isWorthwhile ? this.leap(this.thorough, this.covering, effort) : { kind: 'gave-up' };
  }

  /** One search at `last` settles it. Only a failure is then looked for at each bound above `passed`. */
  private async leap(passed: number, last: number, effort?: Effort): Promise<Finding> {
    const finding = await this.within(last, effort);
    const shallower = finding.kind === 'failure' ? await this.deepen(passed + 1, last, effort) : undefined;
    return shallower?.kind === 'failure' ? shallower : finding;
  }

  private async deepen(first: number, last: number, effort?: Effort): Promise<Finding> {
    for (let contexts = first; ; contexts++) {
      const finding = await this.within(contexts, effort);
      if (finding.kind !== 'pass' || contexts >= last) return finding;
    }
  }

  private async within(contexts: number, effort?: Effort): Promise<Finding> {
    const { task } = this;
    const { observed, haste, hangs, ignoresRaces } = this.question;
    task.engineName = task.translationEngine;
    const known = this.passes.get(contexts);
    if (known) return known;
    task.enter(`${contexts} context${contexts === 1 ? '' : 's'}`);
    const mayCover = task.options.complete === true || observed !== undefined || task.route !== 'translation';
    const covers = mayCover && contexts >= this.covering;
    const asked = { observed, hangs, ignoresRaces };
    const result = await this.search({ ...asked, contexts, covers, schedulePrefix: [], ...effort });
    this.conflicts += result.conflicts;
    if (result.kind !== 'pass') return result;
    this.restrictions ??= haste
      ? []
      : task.budget.within(() => this.method.restrictions(this.program, task.budget));
    const pass = { ...result, bounds: [...result.bounds, ...this.restrictions] };
    task.finished = pass.bounds;
    this.passes.set(contexts, pass);
    return pass;
  }

  private async search(whole: Part): Promise<PartResult> {
    const { task, program } = this;
    const { splitter } = task.tools;
    if (!splitter || whole.observed || program.threads.length === 0) return searchPart(task, program, whole);
    if (!this.isHard && !splitter.isRemote) {
      const effort = Math.min(SOLO_CONFLICTS, whole.effort ?? Infinity);
      const alone = await searchPart(task, program, { ...whole, effort });
      const isSettled =
        alone.kind === 'gave-up'
          ? whole.gates !== undefined && alone.conflicts === 0
          : alone.conflicts < SOLO_CONFLICTS;
      if (isSettled || effort === whole.effort) return alone;
      this.isHard = true;
    }
    return searchSplit(task, whole, splitter);
  }
}
