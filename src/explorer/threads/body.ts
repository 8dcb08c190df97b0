// What is known of a body before it runs.
import { analyseLiveness, type Liveness } from '../../ir/analyses/liveness.js';
import { buildCfg, type Cfg } from '../../ir/cfg.js';
import { usesReservationFrom } from '../../ir/passes/spin-loops.js';
import type { Body } from '../../ir/program.js';
import { OperandCompiler } from './expressions.js';
import { Loops } from './loops.js';

export class BodyFacts {
  readonly cfg: Cfg;
  readonly operands: OperandCompiler;
  readonly loops: Loops;
  private readonly liveness: Liveness;
  private readonly live: (readonly number[] | undefined)[] = [];
  private readonly reserving = new Map<number, boolean>();

  /** `outputs` are the registers that are read after it has ended. */
  constructor(
    private readonly body: Body,
    readonly outputs: readonly string[],
  ) {
    this.cfg = buildCfg(body.statements);
    this.operands = new OperandCompiler(body.registers);
    this.loops = new Loops(this.cfg);
    this.liveness = analyseLiveness(this.cfg, body.registers, outputs);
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
