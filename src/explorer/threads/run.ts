// A body as it runs from one read or choice to the next, leaving steps behind it.
import type { BodyFacts } from './body.js';
import { ZERO, type Scope } from './expressions.js';
import type { Turn } from './loops.js';
import {
  indexAfter,
  NO_STEPS,
  Step,
  type Choices,
  type Content,
  type Datum,
  type Doubt,
  type Ending,
  type Given,
} from './step.js';

export const STUCK: Ending = { kind: 'stuck' };
export const WAITING: Ending = { kind: 'stuck', cause: 'wait' };
export const ENDLESS: Ending = { kind: 'stuck', cause: 'endless' };

export class Run implements Scope {
  readonly registers: Content[];
  hasUnknowns = false;
  node = 0;
  reservation: Given | undefined = undefined;
  turns: Turn[] = [];
  isApproximate = false;
  /** The newest step, and the first and the newest of this stretch that are not local. */
  last: Step | undefined = undefined;
  first: Step | undefined = undefined;
  latest: Step | undefined = undefined;
  private choices: Choices | undefined = undefined;
  private doubt: Doubt | undefined = undefined;
  private asserted: number[] | undefined = undefined;

  constructor(
    private readonly facts: BodyFacts,
    /** Init and the final block run alone, so nothing needs the order of their steps. */
    readonly isAlone: boolean,
    /** For each node, whether it is an assertion that some execution has evaluated. */
    private readonly reached: Uint8Array,
  ) {
    this.registers = new Array<Content>(facts.operands.slots).fill(ZERO);
  }

  /** From the start of the body, or else from that read or choice. */
  begin(from: Step | undefined): void {
    this.last = from;
    this.first = this.latest = undefined;
    // Of a body that runs alone, only the end is looked at.
    this.doubt = this.isAlone ? from?.doubt : undefined;
    this.node = from ? from.node : this.facts.cfg.entry;
    this.choices = from?.choices;
    this.isApproximate = from?.isApproximate ?? false;
    this.reservation = from?.suspension?.reservation;
    this.turns = from?.suspension?.turns.map((turn) => ({ ...turn })) ?? [];
    if (!from?.suspension) return void this.registers.fill(ZERO);
    const slots = this.facts.liveSlots(from.node);
    const { contents } = from.suspension;
    for (let i = 0; i < slots.length; i++) this.registers[slots[i]] = contents[i];
  }

  /** How many events the body has had. */
  get events(): number {
    return indexAfter(this.last);
  }

  liveContents(): Content[] {
    return this.facts.liveSlots(this.node).map((slot) => this.registers[slot]);
  }

  set(slot: number, value: bigint, unknown: bigint, from: readonly Step[]): void {
    if (unknown) this.hasUnknowns = true;
    this.registers[slot] = {
      value,
      unknown,
      source: from.length > 1 ? this.join(from, NO_STEPS) : from.at(0),
    };
  }

  join(data: readonly Step[], pick: readonly Step[]): Step {
    const step = this.local(this.facts.valueLabel, data);
    step.pick = pick;
    return step;
  }

  local(label: number, data: readonly Step[]): Step {
    const step = (this.last = new Step('local', label, this.node, this.last));
    step.data = data;
    return step;
  }

  doubtValue(): void {
    this.raise('unknown-value');
  }

  raise(doubt: Doubt): void {
    this.doubt ??= doubt;
  }

  /** A tree also grows by values that no execution has, so this counts only once the next step is come to. */
  noteAssertion(): void {
    if (!this.reached[this.node]) (this.asserted ??= []).push(this.node);
  }

  /** Notes the value of a choice, for the witness. */
  record(value: bigint): void {
    this.choices = { value, earlier: this.choices };
  }

  access(kind: 'read' | 'write', label: number, cell: number, address: readonly Step[]): Step {
    const step = this.event(kind, label);
    step.cell = cell;
    step.address = address;
    let earlier = this.isAlone ? undefined : step.previous;
    while (earlier && earlier.cell !== cell) earlier = earlier.previous;
    step.previousOnCell = earlier;
    return kind === 'read' ? this.suspend(step) : step;
  }

  choose(label: number, options: readonly Datum[]): Step {
    const step = this.suspend(this.event('choice', label));
    step.options = options;
    return step;
  }

  end(ending: Ending): Step {
    const step = this.event('end', this.facts.valueLabel);
    step.ending = ending;
    step.isStuck = ending.kind === 'stuck' && !step.doubt;
    return step;
  }

  private suspend(step: Step): Step {
    step.suspension = { contents: this.liveContents(), reservation: this.reservation, turns: this.turns };
    return step;
  }

  private event(kind: Step['kind'], label: number): Step {
    const step = new Step(kind, label, this.node, this.last);
    step.choices = this.choices;
    step.doubt = this.doubt;
    step.asserted = this.asserted;
    this.asserted = undefined;
    step.isApproximate = this.isApproximate;
    step.isInLoop = this.turns.length > 0;
    if (this.latest) this.latest.next = step;
    this.first ??= step;
    return (this.last = this.latest = step);
  }
}
