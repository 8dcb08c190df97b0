// The state space of a program: its first state, and all that can follow any state.
import type { Budget } from '../../ir/budget.js';
import type { Bound } from '../../ir/program.js';
import type { Compiled } from './compile/compile.js';
import { CHOICE_BOUND } from './compile/domains.js';
import type { Estimates } from './compile/estimates.js';
import { FAILED, STOPPED, UNDONE } from './compile/points.js';
import { ContextBound } from './context-bound.js';
import { NO_CUT } from './machine.js';
import { ALWAYS_RIVALS, bitOf, EVERY_THREAD, FutureAccesses } from './rivals.js';
import type { Allowance } from './states/allowance.js';
import { copyWords, sameWords } from './states/bits.js';
import { Packing } from './states/packing.js';
import { TupleTable } from './states/table.js';
import { Stepper } from './stepper.js';

/** Steps between checkpoints, each counted once for every word of a state. */
const WORK_BETWEEN_CHECKPOINTS = 32_768;

export interface SpaceOptions {
  readonly reduction: boolean;
  readonly contexts: number | undefined;
  readonly allowance: Allowance;
  readonly budget: Budget;
}

/** One of the ways in which a body can take its step. */
export interface Move {
  readonly body: number;
  readonly way: number;
}

export class Space {
  readonly words: number;
  readonly initial: Int32Array;
  readonly stepper: Stepper;
  /** The codes of the observed registers wherever the final block has ended. */
  readonly finalStates: TupleTable;
  /** The bounds that have cut a run. */
  readonly cuts = new Set<Bound>();
  steps = 0;
  /** Called now and then, however many ways one step has. It may throw. */
  onCheckpoint: () => void;

  /** What `expand` has found: `count` records, each a state, then the body and the way that lead to it. */
  successors: Int32Array;
  count = 0;
  /** By body, the threads that its step does not commute with, and how many successors it has. */
  readonly rivals: Int32Array;
  readonly counts: Int32Array;
  /** The threads with a successor from which no run leads back. */
  advancing = 0;

  private readonly allowance: Allowance;
  private readonly contexts: ContextBound | undefined;
  private readonly contextsCut: Bound;
  private work = 0;

  constructor(
    readonly compiled: Compiled,
    estimates: Estimates,
    { reduction, contexts, allowance, budget }: SpaceOptions,
  ) {
    const { length: threads } = compiled.program.threads;
    this.allowance = allowance;
    this.contexts = contexts === undefined ? undefined : new ContextBound(contexts, threads);
    this.contextsCut = { name: 'contexts', limit: contexts ?? Infinity };
    this.onCheckpoint = () => budget.checkpoint();
    const packing = new Packing(compiled, estimates, this.contexts?.bits ?? 0, allowance);
    const rivals =
      reduction && threads > 1 ? new FutureAccesses(compiled, estimates, allowance, budget) : ALWAYS_RIVALS;
    this.words = packing.words;
    this.initial = packing.initialState();
    this.stepper = new Stepper(compiled, packing, rivals, allowance);
    this.finalStates = new TupleTable(compiled.observed.length, allowance);
    this.successors = allowance.words(4 * this.startOf(1));
    this.rivals = new Int32Array(compiled.bodies.length);
    this.counts = new Int32Array(compiled.bodies.length);
  }

  startOf(successor: number): number {
    return successor * (this.words + 2);
  }

  bodyOf(successor: number): number {
    return this.successors[this.startOf(successor) + this.words];
  }

  moveTo(successor: number): Move {
    return { body: this.bodyOf(successor), way: this.successors[this.startOf(successor) + this.words + 1] };
  }

  /** Lists the successors of `state` other than itself, or stops at a move that fails and gives it. */
  expand(state: Int32Array): Move | undefined {
    const { stepper } = this;
    const only = stepper.lookAt(state);
    this.count = this.advancing = 0;
    for (let body = 0; body <= stepper.final; body++) {
      this.rivals[body] = this.counts[body] = 0;
      if (only < 0 ? body === 0 || body === stepper.final : body !== only) continue;
      const point = stepper.machine.points[body];
      if (point === STOPPED || stepper.isAtExit(body, point)) continue;
      const way = this.expandBody(state, body);
      if (way >= 0) return { body, way };
    }
    return undefined;
  }

  /** Gives a way that fails, or -1. */
  private expandBody(state: Int32Array, body: number): number {
    const { stepper } = this;
    const { machine } = stepper;
    let way = -1;
    machine.firstWay();
    do {
      way++;
      this.countStep();
      const end = stepper.step(state, body);
      // What the rest of an unfinished atomic block touches is not known yet.
      this.rivals[body] |= stepper.isAtomic(body, end) ? EVERY_THREAD : machine.rivals;
      const isFinal = body === stepper.final && stepper.isAtExit(body, end);
      const isNews =
        end === FAILED || isFinal || (end !== UNDONE && !sameWords(state, 0, machine.state, 0, this.words));
      if (!(isNews || machine.cut !== NO_CUT || machine.hasSampled) || !this.isWithinBound(body)) continue;
      if (machine.cut !== NO_CUT) this.cuts.add(this.compiled.bounds[machine.cut]);
      if (machine.hasSampled) this.cuts.add(CHOICE_BOUND);
      if (end === FAILED) return way;
      if (isFinal) this.finalStates.add(stepper.observed, 0);
      else if (isNews) this.addSuccessor(body, way, end);
    } while (machine.nextWay());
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
    const { machine, final } = this.stepper;
    if (!this.contexts || machine.scheduled === 0 || body === 0 || body === final) return true;
    if (this.contexts.activate(machine.state, body)) return true;
    this.cuts.add(this.contextsCut);
    return false;
  }

  private addSuccessor(body: number, way: number, end: number): void {
    const start = this.startOf(this.count++);
    if (start === this.successors.length) this.successors = this.allowance.doubled(this.successors);
    copyWords(this.stepper.machine.state, 0, this.successors, start, this.words);
    this.successors[start + this.words] = body;
    this.successors[start + this.words + 1] = way;
    this.counts[body]++;
    if (this.compiled.bodies[body].leavesForGood(this.stepper.machine.points[body], end))
      this.advancing |= bitOf(body);
  }
}
