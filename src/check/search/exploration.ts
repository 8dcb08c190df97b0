// The explorer's route to an answer. Loops first run as they come. If one goes on, the program is explored
// as the translations unroll it, and then with more iterations for as long as that is cheap.
import { hasBackwardEdge } from '../../ir/analyses/loops.js';
import { OutOfResources } from '../../ir/budget.js';
import { buildCfg } from '../../ir/cfg.js';
import { bodiesOf } from '../../ir/walk.js';
import { ALL_REDUCTIONS, NO_REDUCTIONS } from '../../explorer/reductions.js';
import { simplestFailure } from '../../explorer/simplest.js';
import type { Finding, Pass, Question } from './question.js';
import { Sweep } from './sweep.js';
import type { Task } from './task.js';

/** A loop that memory keeps going for this many iterations is taken to be one that goes on. */
const LONG_LOOP = 64;
/** The steps that a pass within more iterations is worth when one is in hand, and the largest program to unroll further. */
const DEEPER_EFFORT = 1_000_000;
const DEEPER_NODES = 3000;
const DEEPEST_UNROLL = 8;

/** In steps, for each sweep since it began. */
export interface Allowance {
  readonly effort: number;
  /** A sweep is left if it is expected to need more than this: for a proof, and for a pass that cuts loops. */
  readonly proof?: number;
  readonly bounded?: number;
}

const GAVE_UP = { kind: 'gave-up' } as const;

export class Exploration {
  private readonly sweeps: Sweep[] = [];

  constructor(
    private readonly task: Task,
    private readonly question: Question,
    private readonly iterations = LONG_LOOP,
  ) {}

  /** Whether it has met what only the translation can settle. */
  get hasDoubts(): boolean {
    return this.sweeps.some(({ tally }) => tally.doubts.size > 0);
  }

  get hasUnrolled(): boolean {
    return this.sweeps.length > 1;
  }

  /** Those that it has met. Each is real, whatever else it has or has not done. */
  get states(): Pass['states'] {
    return [...(this.sweeps.at(-1)?.tally.states.values() ?? [])];
  }

  get reached(): string[] {
    return this.sweeps.flatMap(({ tally }) => [...tally.reached]);
  }

  /** Whether another turn could give a pass. */
  isPromising({ proof = Infinity, bounded = Infinity }: Omit<Allowance, 'effort'>): boolean {
    const isOpen = (sweep: Sweep, i: number): boolean =>
      !sweep.isCutShort && sweep.expectedEffort <= (i === 0 ? proof : bounded);
    return !this.hasDoubts && this.sweeps.some(isOpen);
  }

  /** A failure, or a pass that cuts no loop unless the user has asked for that. */
  prove(allowance: Allowance): Promise<Finding> {
    const { options, model } = this.task;
    // The explicit engine closes loops, so with it `unroll` has never been a bound.
    const unroll =
      model.search.kind === 'contexts' || this.task.route === 'explorer' ? options.unroll : undefined;
    return this.advance((this.sweeps[0] ??= this.sweep(unroll)), allowance.effort, allowance.proof);
  }

  /** The same, or else a pass that may cut loops. */
  async turn(allowance: Allowance): Promise<Finding> {
    const { task } = this;
    const proof = await this.prove(allowance);
    if (proof.kind !== 'gave-up' || task.options.unroll !== undefined || !this.needsUnrolling(allowance))
      return proof;
    const unrolled = (this.sweeps[1] ??= this.sweep(task.unroll));
    const finding = await this.advance(unrolled, allowance.effort, allowance.bounded);
    // herd7 lists the states of two iterations, too.
    return this.question.observed || this.question.haste
      ? finding
      : this.deepen(finding, unrolled, task.unroll);
  }

  /** `finding` is that of `last`, which has this many iterations. More are only a bonus, so they may not cost it. */
  private async deepen(finding: Finding, last: Sweep, unroll: number): Promise<Finding> {
    const isCheap =
      last.tally.effort <= DEEPER_EFFORT && last.explorer.nodes <= DEEPER_NODES && unroll < DEEPEST_UNROLL;
    if (finding.kind !== 'pass' || !last.tally.cuts.has(`${unroll} unroll`) || !isCheap) return finding;
    try {
      const sweep = this.sweep(2 * unroll);
      const deeper = await this.advance(sweep, DEEPER_EFFORT, DEEPER_EFFORT);
      return deeper.kind === 'gave-up' ? finding : await this.deepen(deeper, sweep, 2 * unroll);
    } catch (error) {
      if (error instanceof OutOfResources) return finding;
      throw error;
    }
  }

  private needsUnrolling({ proof = Infinity }: Allowance): boolean {
    const [open] = this.sweeps;
    if (open.isCutShort) return true;
    if (open.isDone || this.hasDoubts || open.expectedEffort <= proof) return false;
    return bodiesOf(this.task.lowered).some(({ statements }) => hasBackwardEdge(buildCfg(statements)));
  }

  private sweep(unroll: number | undefined): Sweep {
    const reductions = this.task.options.shortcuts === false ? NO_REDUCTIONS : ALL_REDUCTIONS;
    return new Sweep(this.task, {
      unroll,
      setting: {
        observed: this.question.observed,
        hangs: this.question.hangs,
        ignoresRaces: this.question.ignoresRaces,
        iterations: this.iterations,
        reductions,
      },
    });
  }

  private async advance(sweep: Sweep, effort: number, worthwhile?: number): Promise<Finding> {
    const { task } = this;
    task.engineName = 'graph';
    task.enter('exploring');
    task.tools.onExploring?.(true);
    await sweep.advanceTo(effort, worthwhile).finally(() => task.tools.onExploring?.(false));
    const { failure, doubts, cuts, states, executions } = sweep.tally;
    if (failure) {
      const { witness } = task.budget.within(() => simplestFailure(sweep.explorer, failure));
      return { kind: 'failure', bounds: task.lowered.bounds, witness };
    }
    if (!sweep.isDone || doubts.size) return GAVE_UP;
    const bounds = (task.finished = [...task.lowered.bounds, ...cuts.values()]);
    return {
      kind: 'pass',
      bounds,
      states: [...states.values()],
      reached: [...this.reached, ...sweep.tally.reached],
      explored: { executions, upToSymmetry: sweep.explorer.hasTwins },
    };
  }
}
