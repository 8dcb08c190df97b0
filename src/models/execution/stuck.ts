// Runs a body on alone, on settled memory, to see whether it is stuck. Every store becomes visible in the end:
// Lahav, Namakonov, Oberhauser, Podkopaev and Vafeiadis, "Making Weak Memory Models Fair".
import { analyseLiveness, type Liveness } from '../../ir/analyses/liveness.js';
import type { Node } from '../../ir/cfg.js';
import type { Position, Register } from '../../ir/program.js';
import { isDeadEnd } from '../../ir/walk.js';
import type { BodyRun, Ending } from './body-run.js';
import type { Event } from './events.js';

export interface Stuck {
  readonly kind: 'stuck';
  /** As `bodiesOf` numbers them. */
  readonly body: number;
  readonly position: Position;
  /** Of a wait. A spin loop has none. */
  readonly waitsFor?: string;
  /** The ids of the reads that keep it there: a wait's last one, or those of one turn of the loop. */
  readonly reads: readonly number[];
  /** The cells that it changes and puts back, as it does a lock that it polls under. */
  readonly disturbs: ReadonlySet<number>;
}

/** One that `moves` gets somewhere by itself, and one that is `assumed` away has been stopped by an `assume`.
 * One that is `undecided` has done neither, nor come round to an earlier state, in the steps that it was given. */
export type Fate = Stuck | { readonly kind: 'finished' | 'moves' | 'assumed' | 'undecided' };

export class SettledRun {
  /** By address, what cells held before the body changed them, and what they hold now. */
  private readonly changes = new Map<number, readonly [before: bigint, now: bigint]>();
  private readonly disturbs = new Set<number>();
  /** The states that it has been in at the heads of loops, each with the number of events until then. */
  private readonly states = new Map<string, number>();
  private readonly heads = new Map<Node, number>();
  private readonly liveness: Liveness;
  private circleStart: number | undefined;
  private steps = 0;

  /** A body that `isAlone` may change memory before it is stuck, since no other could be freed by that. */
  constructor(
    private readonly run: BodyRun,
    private readonly registers: readonly Register[],
    outputs: readonly string[],
    private readonly events: readonly Event[],
    private readonly isAlone: boolean,
    private readonly mostSteps: number,
  ) {
    const { nodes } = run.cfg;
    this.liveness = analyseLiveness(run.cfg, registers, outputs);
    nodes.forEach(({ next }, id) => next.forEach((to) => to <= id && this.heads.set(nodes[to], to)));
  }

  noteWrite(cell: number, old: bigint, value: bigint): void {
    const [before] = this.changes.get(cell) ?? [old];
    if (old !== value) this.disturbs.add(cell);
    if (before === value) this.changes.delete(cell);
    else this.changes.set(cell, [before, value]);
  }

  /** After a choice that the witness has made, which need not go that way again. */
  forgetStates(): void {
    this.states.clear();
  }

  /** To be asked before each node. */
  shouldPause(): boolean {
    const { run } = this;
    const head = this.heads.get(run.node);
    if (++this.steps > this.mostSteps) return true;
    if (head === undefined) return false;
    const live = this.registers.filter((_, register) => this.liveness.isLive(head, register));
    const values = live.map(({ name }) => run.registers.valuesOf(name));
    const state = [head, run.reservation?.cell, ...values, ...this.changes].join(' ');
    this.circleStart = this.states.get(state);
    this.states.set(state, this.events.length);
    return this.circleStart !== undefined;
  }

  /** `latest` gives what a cell holds now. */
  fateAfter({ kind }: Ending, body: number, latest: (cell: number) => bigint | undefined): Fate {
    const { run, events, circleStart } = this;
    const { position } = run.node;
    const action = run.node.kind === 'action' ? run.node.action : undefined;
    const wait = kind === 'blocked' && action?.kind === 'assume' ? action : undefined;
    // One that is simply false is how a program exits.
    if (wait && wait.waitsFor === undefined) return { kind: isDeadEnd(wait) ? 'moves' : 'assumed' };
    if (this.hasChangedMemory) return { kind: 'moves' };
    if (kind === 'finished') return { kind };
    const stuck = { kind: 'stuck', body, position, reads: [], disturbs: this.disturbs } as const;
    if (kind === 'endless') return stuck;
    if (wait) {
      const { waitsFor, condition } = wait;
      const last = events.findLast((event) => event.body === body && event.kind === 'read');
      if (condition.kind === 'constant' || last?.kind !== 'read') return { ...stuck, waitsFor };
      const isFinal = (latest(last.cell) ?? last.value) === last.value;
      return isFinal ? { ...stuck, waitsFor, reads: [last.id] } : { kind: 'moves' };
    }
    if (kind !== 'paused') return { kind: 'moves' };
    if (circleStart === undefined) return { kind: 'undecided' };
    const reads = events.slice(circleStart).filter((event) => event.kind === 'read');
    return { ...stuck, position: reads.at(0)?.position ?? position, reads: reads.map(({ id }) => id) };
  }

  private get hasChangedMemory(): boolean {
    return !this.isAlone && this.changes.size > 0;
  }
}
