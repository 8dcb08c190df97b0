// Sees a hang in an execution in which no thread can go on. Quick tests rule out nearly all, and the
// certificate has the last word.
import type { Program } from '../ir/program.js';
import { exportedRegisters } from '../ir/walk.js';
import { allows, type AxiomaticModel } from '../models/execution/consistency.js';
import { isAnyStarved, rebuildHang, UndecidedHang, type Spin } from '../models/execution/hang.js';
import { FalseWitness } from '../models/execution/rebuild.js';
import type { Witness } from '../models/model.js';
import type { Event, Graph } from './graph/graph.js';
import { Lookahead } from './threads/lookahead.js';
import type { Step } from './threads/step.js';
import { Forest, RunTree } from './threads/tree.js';

/** Asking the certificate costs about this many steps. */
const CONFIRMING = 4000;
/**
 * The steps for which the certificate follows a thread beyond a cut. A loop that counts its turns never comes
 * round, so each time that they are not enough they are halved. A pass then names the bound of that cut.
 */
const BEYOND_CUT = { most: 65_536, least: 256 };

/** Each thread's events, and the step from which it is to go on. */
export interface Standstill {
  readonly threads: readonly (readonly Event[])[];
  readonly next: readonly Step[];
}

const isStale = ({ step, datum }: Event, graph: Graph): boolean =>
  step.kind === 'read' && graph.lastDatum(step.cell).value !== datum.value;

/** A wait or a cut may leave out the write of a read-modify-write, so the thread goes on from before its read. */
function resumption(events: readonly Event[], next: Step): Step {
  if (!next.given || !(next.isStuck || next.ending?.kind === 'cut')) return next;
  const { step } = events[events.length - 1];
  return step.isUrgent ? events[events.length - 2].step : step;
}

export class Hangs {
  private readonly lookaheads: (Lookahead | undefined)[] = [];
  private readonly wholeLoops: Forest;
  private readonly tried = new WeakSet<Step>();
  private stepsBeyondCut = BEYOND_CUT.most;

  /** With `isUnrolled`, the explorer's program is `lowered` unrolled, and an `assume` may stand for a spin loop. */
  constructor(
    private readonly lowered: Program,
    private readonly model: AxiomaticModel,
    private readonly forest: Forest,
    private readonly isUnrolled: boolean,
  ) {
    this.wholeLoops = new Forest(forest.memory, forest.axioms, {
      iterations: Infinity,
      waits: false,
      deadWrites: false,
      get budget() {
        return forest.options.budget;
      },
    });
  }

  /** Whether a thread that stops at once after a read or a choice may be stuck there, whatever comes to be newest. */
  mayHangAt(thread: number, end: Step, from: Step): boolean {
    const { ending } = this.isUnrolled ? this.lookahead(thread).counterpart(end) : end;
    const cause = ending?.kind === 'stuck' ? ending.cause : undefined;
    return cause === 'endless' || (cause === 'wait' && from.kind === 'choice');
  }

  /** For init or the final block. Gives true only once for each end. */
  mayHangAlone(end: Step): boolean {
    const { ending } = end;
    if (!ending || ending.kind === 'finished' || ending.kind === 'failed' || this.tried.has(end))
      return false;
    this.tried.add(end);
    return ending.kind !== 'stuck' || ending.cause !== undefined || this.isUnrolled;
  }

  /** Where the threads stand, if each may be stuck or finish without a change to memory. */
  standstillIn(graph: Graph): Standstill | undefined {
    const { threads } = this.lowered;
    let mustOneFinish = false;
    for (let t = 0; t < threads.length; t++) {
      if (graph.next[t].ending?.kind === 'finished') continue;
      if (this.isStoppedOtherwise(graph, t)) return undefined;
      mustOneFinish ||= !threads[t].isDaemon;
    }
    if (!mustOneFinish) return undefined;

    const next = graph.next.map((step, t) => resumption(graph.threads[t], step));
    const spins = new Map<number, Spin>();
    for (let t = 0; t < threads.length; t++) {
      if (next[t].ending?.kind === 'finished') continue;
      const lookahead = this.lookahead(t);
      const prospect = lookahead.prospectFrom(next[t], (cell) => graph.lastDatum(cell));
      this.forest.work += lookahead.work >> 2;
      lookahead.work = 0;
      if (prospect === 'gets-away') return undefined;
      if (prospect !== 'finishes') spins.set(t, prospect);
    }
    if ([...spins.keys()].every((t) => threads[t].isDaemon) || isAnyStarved([...spins.values()]))
      return undefined;
    return { threads: graph.threads.map((events, t) => events.slice(0, next[t].index)), next };
  }

  /** `ends` are where the bodies have stopped. Gives nothing if it cannot tell, and no bound would say so. */
  isConfirmed(witness: Witness, ends: readonly Step[]): boolean | undefined {
    const isCut = ends.some(({ ending }) => ending?.kind === 'cut' || ending?.kind === 'loop-cut');
    this.forest.work += CONFIRMING;
    try {
      return allows(
        this.model,
        rebuildHang(this.lowered, witness, isCut ? this.stepsBeyondCut : undefined).execution,
      );
    } catch (error) {
      if (!(error instanceof FalseWitness)) throw error;
      if (!(error instanceof UndecidedHang)) return false;
      if (!isCut) return undefined;
      this.stepsBeyondCut = Math.max(this.stepsBeyondCut / 2, BEYOND_CUT.least);
      return false;
    }
  }

  /** By an `assume`, or in a wait on a stale value. If it can also be stuck on the newest, another graph shows that. */
  private isStoppedOtherwise(graph: Graph, thread: number): boolean {
    const [{ ending, given, isStuck, doubt }, events] = [graph.next[thread], graph.threads[thread]];
    if (doubt || ending?.kind === 'failed') return true;
    if (ending?.kind !== 'stuck' || ending.cause === 'endless') return false;
    // Another value of a choice may get past an `assume`.
    if (!ending.cause && !this.isUnrolled) return !given || events[events.length - 1].step.kind !== 'choice';
    if (!ending.cause && !(given && isStuck)) return false;
    const since = ending.since ?? events.findLastIndex(({ step }) => step.kind === 'read');
    for (let index = Math.max(since, 0); index < events.length; index++)
      if (isStale(events[index], graph)) return true;
    return false;
  }

  private lookahead(thread: number): Lookahead {
    const { lowered } = this;
    return (this.lookaheads[thread] ??= new Lookahead(
      new RunTree(lowered.threads[thread], exportedRegisters(lowered, thread + 1), false, this.wholeLoops),
    ));
  }
}
