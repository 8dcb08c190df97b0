// The state space of a program: its first state, and all that can follow any state.
import type { Budget } from '../../ir/budget.js';
import type { Bound } from '../../ir/program.js';
import type { SearchOptions } from '../engine.js';
import type { Compiled } from './compile/compile.js';
import { CHOICE_BOUND } from './compile/domains.js';
import { estimateByAnalysis, estimateByTypes } from './compile/estimates.js';
import { FAILED, STOPPED, UNDONE } from './compile/points.js';
import { ContextBound } from './context-bound.js';
import { NO_CUT } from './step-runtime.js';
import { ALWAYS_CONFLICTING, EVERY_THREAD, FutureAccesses, NO_OUTLOOK, type Conflicts } from './conflicts.js';
import type { Allowance } from './states/allowance.js';
import { copyWords, sameWords } from './states/bits.js';
import { Packing } from './packing.js';
import { TupleTable } from './states/table.js';
import { StepCache, WIDEST_CACHED_STATE } from './step-cache.js';
import { Stepper } from './stepper.js';
import { Successors, type Move } from './successors.js';

/** Steps between checkpoints, each counted once for every word of a state. */
const WORK_BETWEEN_CHECKPOINTS = 32_768;

export interface SpaceOptions extends Pick<SearchOptions, 'mayUndoChanges'> {
  readonly reduction: boolean;
  /** Whether to pack states by a value analysis and to cache steps, which pays only in a large search. */
  readonly isTuned: boolean;
  readonly contexts?: number;
  readonly allowance: Allowance;
  readonly budget: Budget;
}

export class Space {
  readonly words: number;
  readonly initial: Int32Array;
  readonly packing: Packing;
  readonly stepper: Stepper;
  readonly successors: Successors;
  /** The codes of the observed registers wherever the final block has ended. */
  readonly finalStates: TupleTable;
  /** The bounds that have cut a run. */
  readonly cuts = new Set<Bound>();
  steps = 0;
  /** How often the final block has ended. */
  endings = 0;
  /** Whether an assumption has stopped a step. That may leave no state, and so hide a stall. */
  hasBlocked = false;
  /** Called now and then, however many ways one step has. It may throw. */
  onCheckpoint: () => void;

  private readonly conflicts: Conflicts;
  private readonly cache: StepCache | undefined;
  private readonly contexts: ContextBound | undefined;
  private readonly contextsCut: Bound;
  private work = 0;

  constructor(
    readonly compiled: Compiled,
    { reduction, isTuned, contexts, allowance, budget }: SpaceOptions,
  ) {
    const [threads, bodies] = [compiled.program.threads.length, compiled.bodies.length];
    this.contexts = contexts === undefined ? undefined : new ContextBound(contexts, threads);
    this.contextsCut = { name: 'contexts', limit: contexts ?? Infinity };
    this.onCheckpoint = () => budget.checkpoint();
    const estimates = isTuned ? estimateByAnalysis(compiled, budget) : estimateByTypes(compiled.cells);
    const packing = (this.packing = new Packing(compiled, estimates, this.contexts?.bits ?? 0, allowance));
    this.conflicts =
      reduction && threads > 1
        ? new FutureAccesses(compiled, estimates, allowance, budget)
        : ALWAYS_CONFLICTING;
    this.words = packing.words;
    this.initial = packing.initialState();
    this.stepper = new Stepper(compiled, packing, this.conflicts, allowance);
    this.finalStates = new TupleTable(compiled.observed.length, allowance);
    this.successors = new Successors(this.words, bodies, allowance);
    const mayCache = isTuned && threads > 1 && this.words <= WIDEST_CACHED_STATE;
    this.cache = mayCache ? new StepCache(packing, bodies, allowance) : undefined;
  }

  /** Adds the successors of `state` other than itself, or stops at a move that fails and gives it. */
  expand(state: Int32Array): Move | undefined {
    const { stepper, successors } = this;
    const only = stepper.lookAt(state);
    const outlook =
      only < 0 && this.cache?.isWorthUsing() ? this.conflicts.outlook(stepper.runtime.points) : NO_OUTLOOK;
    const cache = outlook === NO_OUTLOOK ? undefined : this.cache;
    for (let body = 0; body <= stepper.final; body++) {
      successors.counts[body] = successors.conflicting[body] = successors.advances[body] = 0;
      if ((only < 0 ? body === stepper.final : body !== only) || !stepper.canMove(body)) continue;
      if (cache?.recall(state, body, outlook, successors)) {
        this.countStep();
        continue;
      }
      stepper.runtime.watch(cache?.looked);
      const way = this.expandBody(state, body);
      if (way >= 0) return { body, way };
      cache?.remember(state, body, outlook, successors);
    }
    return undefined;
  }

  /** Gives a way that fails, or -1. */
  private expandBody(state: Int32Array, body: number): number {
    const { stepper } = this;
    const { runtime } = stepper;
    let way = -1;
    runtime.firstWay();
    do {
      way++;
      this.countStep();
      const end = stepper.step(state, body);
      // What the rest of an unfinished atomic block touches is not known yet.
      this.successors.conflicting[body] |= stepper.isAtomic(body, end) ? EVERY_THREAD : runtime.conflicting;
      if ((end === UNDONE || end === STOPPED) && runtime.cut === NO_CUT) this.hasBlocked = true;
      const isFinal = body === stepper.final && stepper.isAtExit(body, end);
      const isNews =
        end === FAILED || isFinal || (end !== UNDONE && !sameWords(state, 0, runtime.state, 0, this.words));
      if (!(isNews || runtime.cut !== NO_CUT || runtime.hasSampled) || !this.isWithinBound(body)) continue;
      if (runtime.cut !== NO_CUT) this.cuts.add(this.compiled.bounds[runtime.cut]);
      if (runtime.hasSampled) this.cuts.add(CHOICE_BOUND);
      if (end === FAILED) return way;
      if (isFinal) {
        this.finalStates.add(stepper.observed, 0);
        this.endings++;
      } else if (isNews) this.addSuccessor(body, way, end);
    } while (runtime.nextWay());
    return -1;
  }

  private countStep(): void {
    this.steps++;
    this.work += this.words;
    if (this.work < WORK_BETWEEN_CHECKPOINTS) return;
    this.work = 0;
    this.onCheckpoint();
  }

  /** Local work needs no context, and nor do init and the final block. */
  private isWithinBound(body: number): boolean {
    const { runtime, final } = this.stepper;
    if (!this.contexts || runtime.scheduled === 0 || body === 0 || body === final) return true;
    if (this.contexts.activate(runtime.state, body)) return true;
    this.cuts.add(this.contextsCut);
    return false;
  }

  private addSuccessor(body: number, way: number, end: number): void {
    const { successors } = this;
    const { runtime } = this.stepper;
    const start = successors.append(body, way);
    copyWords(runtime.state, 0, successors.records, start, this.words);
    if (this.compiled.bodies[body].leavesForGood(runtime.points[body], end)) successors.advances[body] = 1;
  }
}
