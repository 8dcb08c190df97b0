// What is known of a body before it runs.
import { analyseLiveness, type Liveness } from '../../ir/analyses/liveness.js';
import { buildCfg, predecessorsOf, type Cfg, type Node } from '../../ir/cfg.js';
import { acquires } from '../../ir/orders.js';
import { usesReservationFrom } from '../../ir/passes/spin-loops.js';
import type { Access, Body } from '../../ir/program.js';
import { isAccess } from '../../ir/walk.js';
import { OperandCompiler } from './expressions.js';
import { Loops } from './loops.js';
import type { Step } from './step.js';

export class BodyFacts {
  readonly cfg: Cfg;
  readonly operands: OperandCompiler;
  readonly loops: Loops;
  /** For each node, whether the body may still write from there. */
  readonly mayWrite: Uint8Array;
  private readonly liveness: Liveness;
  private readonly live: (readonly number[] | undefined)[] = [];
  private finishing: Set<number> | undefined;
  private readonly reserving = new Map<number, boolean>();

  /** `outputs` are the registers that are read after it has ended. */
  constructor(
    private readonly body: Body,
    readonly outputs: readonly string[],
    readonly valueLabel: number,
  ) {
    this.cfg = buildCfg(body.statements);
    this.operands = new OperandCompiler(body.registers);
    this.loops = new Loops(this.cfg);
    this.liveness = analyseLiveness(this.cfg, body.registers, outputs);
    this.mayWrite = new Uint8Array(this.cfg.nodes.length);
    const predecessors = predecessorsOf(this.cfg);
    const writing = new Set(
      [...this.cfg.nodes.keys()].filter((node) => (this.accessAt(node)?.kind ?? 'load') !== 'load'),
    );
    for (const node of writing) {
      this.mayWrite[node] = 1;
      for (const earlier of predecessors[node]) writing.add(earlier);
    }
  }

  /** Whether any path leads from the node to the body's end. */
  mayFinish(node: number): boolean {
    if (!this.finishing) {
      const { nodes } = this.cfg;
      const predecessors = predecessorsOf(this.cfg);
      const leadsTo = (from: Node, to: number): boolean =>
        from.kind !== 'branch' ||
        from.condition.kind !== 'constant' ||
        from.next[from.condition.value ? 0 : 1] === to;
      const found = (this.finishing = new Set([nodes.length - 1]));
      for (const to of found)
        for (const from of predecessors[to]) if (leadsTo(nodes[from], to)) found.add(from);
    }
    return this.finishing.has(node);
  }

  /** Whether it is a branch with two ways to go. */
  forks(node: number): boolean {
    const { kind, next } = this.cfg.nodes[node];
    return kind === 'branch' && next[0] !== next[1];
  }

  /** Whether a local step is a fence or a branch, and not a value. */
  isOrdering({ node, label }: Step): boolean {
    const each = this.cfg.nodes[node];
    return (
      label !== this.valueLabel &&
      (each.kind === 'branch' || (each.kind === 'action' && each.action.kind === 'fence'))
    );
  }

  isPlainLoad(node: number): boolean {
    const access = this.accessAt(node);
    return access?.kind === 'load' && !access.exclusive;
  }

  /** Whether the read at `later` orders by itself all that the plain load at `earlier` does. */
  mayStandFor(later: number, earlier: number): boolean {
    const [again, first] = [this.accessAt(later), this.accessAt(earlier)];
    if (!first || !this.isPlainLoad(earlier)) return false;
    return !acquires(first.order) || (first.order === again?.order && again.kind === 'load');
  }

  private accessAt(node: number): Access | undefined {
    const each = this.cfg.nodes[node];
    return each.kind === 'action' && isAccess(each.action) ? each.action : undefined;
  }

  /** The slots of the registers that are live as `node` starts. */
  liveSlots(node: number): readonly number[] {
    const known = this.live[node];
    if (known) return known;
    const slots: number[] = [];
    this.body.registers.forEach(({ name }, register) => {
      if (!this.liveness.isLive(node, register)) return;
      const { first, length } = this.operands.rangeOf(name);
      for (let slot = first; slot < first + length; slot++) slots.push(slot);
    });
    return (this.live[node] = slots);
  }

  isReservationLive(node: number): boolean {
    const isLive = this.reserving.get(node) ?? usesReservationFrom(this.cfg, node);
    this.reserving.set(node, isLive);
    return isLive;
  }
}
