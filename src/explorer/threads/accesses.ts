// Loads, stores and read-modify-writes as instructions.
import type { Node } from '../../ir/cfg.js';
import { constant, modified } from '../../ir/expressions.js';
import { wrap, type IntType } from '../../ir/integers.js';
import { lengthOf } from '../../ir/layout.js';
import { evaluate } from '../../ir/operators.js';
import { isArmOrder, isPortable, isRiscvOrder } from '../../ir/orders.js';
import { BAD_ADDRESS } from '../../ir/passes/pointers.js';
import type { Access, Cas, Load, RegisterRef, Rmw, Store, StoreExclusive } from '../../ir/program.js';
import { operandsOf, selectorOf } from '../../ir/walk.js';
import type { MemoryEvent } from '../../models/execution/events.js';
import { checkedIndex, Fault } from '../../models/execution/registers.js';
import { merged } from './expressions.js';
import type { Instruction, Surroundings } from './instruction.js';
import { allBits } from './memory.js';
import { mayOvertake } from './preserved.js';
import type { Run } from './run.js';
import { NO_STEPS, type Datum, type Given, type Step } from './step.js';

/** A mask of unknown bits converts in the same way. */
const converted = (value: bigint, type: IntType): bigint =>
  type === 'bool' ? BigInt(value !== 0n) : wrap(value, type);

const isSame = (a: Datum | undefined, b: Datum): boolean => a?.value === b.value && !a.unknown && !b.unknown;

function lastWrite(step: Step): Step | undefined {
  let earlier = step.previousOnCell;
  while (earlier && earlier.kind !== 'write') earlier = earlier.previousOnCell;
  return earlier;
}

class AccessCompiler {
  private readonly next: number;
  private readonly locate: (run: Run) => number;
  private readonly addressSources: (run: Run) => readonly Step[];

  constructor(
    private readonly access: Access,
    node: Node,
    private readonly surroundings: Surroundings,
  ) {
    const [{ facts, memory }, { place }] = [surroundings, access];
    const { value, unknown, sources } = facts.operands.compile(selectorOf(place) ?? constant('u8', 0));
    const variable = place.kind === 'variable' ? memory.layout.variable(place.name) : undefined;
    this.next = node.next[0];
    this.addressSources = sources;
    this.locate = (run) => {
      if (unknown(run)) run.doubtValue();
      const selected = value(run.registers);
      const cell = variable
        ? memory.element(variable, checkedIndex(variable.name, selected, lengthOf(variable)))
        : memory.pointee(Number(selected), place.type);
      // The certificate tells a bad address from one that is refused.
      if (!cell) throw new Fault(BAD_ADDRESS);
      return cell.number;
    };
  }

  load({ target, exclusive, place: { type } }: Load): Instruction {
    const [read, slot] = [this.reader(exclusive ? 'exclusive' : 'plain'), this.slotOf(target)];
    return (run, given) => {
      if (!given) return read(run);
      if (exclusive) run.reservation = given;
      run.set(slot, converted(given.datum.value, type), converted(given.datum.unknown, type), [given.step]);
      return this.next;
    };
  }

  store(store: Store): Instruction {
    const [write, { value, unknown, sources }] = [
      this.writer('plain'),
      this.surroundings.facts.operands.compile(store.value),
    ];
    return (run) => {
      const bits = unknown(run);
      const step = write(run, value(run.registers), bits, sources(run));
      step.isRewrite = step.isInLoop && !!step.stored && isSame(lastWrite(step)?.stored, step.stored);
      return this.next;
    };
  }

  storeExclusive(store: StoreExclusive): Instruction {
    const { facts, memory, axioms } = this.surroundings;
    const [write, { value, unknown, sources }] = [
      this.writer('exclusive'),
      facts.operands.compile(store.value),
    ];
    const [slot, label] = [this.slotOf(store.succeeded), axioms.labels.of({ kind: 'choice' })];
    const [fails, succeeds] = [memory.datum(0n), memory.datum(1n)];
    const following = facts.cfg.nodes[this.next];
    const assumed =
      following.kind === 'action' && following.action.kind === 'assume' && following.action.condition;
    const isRetried = assumed && assumed.kind === 'register' && assumed.name === store.succeeded.name;
    return (run, given) => {
      const [bits, stored, { reservation }] = [unknown(run), value(run.registers), run];
      const isReserved = this.locate(run) === reservation?.step.cell;
      // The canonical outcome must always be possible, and success is only if no event has come between.
      const isAdjacent = isReserved && run.events === reservation.step.index + (given ? 2 : 1);
      if (!given && isReserved && !(isAdjacent && isRetried)) {
        const choice = run.choose(label, isAdjacent ? [succeeds, fails] : [fails, succeeds]);
        choice.isUrgent = isAdjacent;
        choice.isExclusive = true;
        return choice;
      }
      const status = given?.datum.value ?? BigInt(isReserved);
      run.record(status);
      let written = NO_STEPS;
      if (status) {
        const step = write(run, stored, bits, sources(run), reservation?.step);
        step.keepsValue = isAdjacent && !!step.stored && isSame(reservation.datum, step.stored);
        written = this.owedTo(step);
      }
      run.reservation = undefined;
      run.set(slot, status, 0n, written);
      return this.next;
    };
  }

  modify({ operation, operand, target, order, place: { type } }: Rmw): Instruction {
    const form = isArmOrder(order) && !target ? 'discarded' : 'atomic';
    const { value, unknown, sources } = this.surroundings.facts.operands.compile(operand);
    return this.readModifyWrite(form, (run, { step, datum }, write) => {
      const [old, oldBits] = [converted(datum.value, type), converted(datum.unknown, type)];
      const bits = operation === 'swap' ? unknown(run) : (unknown(run) || oldBits) && allBits(type);
      const result = evaluate(
        modified(operation, constant(type, old), constant(type, value(run.registers))),
        () => 0n,
      );
      const written = write(result, bits, merged(sources(run), operation === 'swap' ? NO_STEPS : [step]));
      if (target) run.set(this.slotOf(target), old, oldBits, merged([step], this.owedTo(written)));
    });
  }

  compareAndSwap({ expected, desired, target, succeeded, order, place: { type } }: Cas): Instruction {
    const form = isArmOrder(order) && !target && !succeeded ? 'discarded' : 'atomic';
    const [wanted, replacement] = [expected, desired].map((each) =>
      this.surroundings.facts.operands.compile(each),
    );
    return this.readModifyWrite(form, (run, { step, datum }, write) => {
      const [old, oldBits] = [converted(datum.value, type), converted(datum.unknown, type)];
      if (wanted.unknown(run) || oldBits) run.doubtValue();
      const [bits, stored] = [replacement.unknown(run), replacement.value(run.registers)];
      const [isEqual, compared] = [old === wanted.value(run.registers), wanted.sources(run)];
      let result = step;
      if (isEqual) {
        const written = write(stored, bits, replacement.sources(run));
        written.pick = merged([step], compared);
        written.isConditional = !isPortable(order);
        // On Arm the result may come from memory or from the expected value. Either way the read picks it.
        result = run.join(this.owedTo(written), [step]);
        run.isApproximate ||= compared.length > 0 && isArmOrder(order);
      }
      if (succeeded) run.set(this.slotOf(succeeded), BigInt(isEqual), 0n, merged([result], compared));
      if (target) run.set(this.slotOf(target), old, oldBits, [result]);
    });
  }

  private readModifyWrite(
    form: MemoryEvent['form'],
    finish: (
      run: Run,
      given: Given,
      write: (value: bigint, unknown: bigint, data: readonly Step[]) => Step,
    ) => void,
  ): Instruction {
    const [read, write] = [this.reader(form), this.writer(form)];
    const operands = operandsOf(this.access).map((each) => this.surroundings.facts.operands.compile(each));
    return (run, given) => {
      if (!given) {
        // An operand that faults does so before the read.
        for (const { value, unknown } of operands) void [unknown(run), value(run.registers)];
        return read(run);
      }
      finish(run, given, (value, unknown, data) => {
        const step = write(run, value, unknown, data, given.step);
        step.keepsValue = !!step.stored && isSame(given.datum, step.stored);
        return step;
      });
      return this.next;
    };
  }

  private reader(form: MemoryEvent['form']): (run: Run) => Step {
    const label = this.surroundings.axioms.labels.of({ kind: 'read', order: this.access.order, form });
    return (run) => {
      const step = run.access('read', label, this.locate(run), this.addressSources(run));
      // What it can take turns on whether that CAS has succeeded.
      const own = step.previousOnCell;
      if (own?.isConditional && mayOvertake(own.pick, step, step.node, this.surroundings))
        step.doubt ??= 'overtaken-test';
      return step;
    };
  }

  private writer(
    form: MemoryEvent['form'],
  ): (run: Run, value: bigint, unknown: bigint, data: readonly Step[], partner?: Step) => Step {
    const { axioms, memory } = this.surroundings;
    const label = axioms.labels.of({ kind: 'write', order: this.access.order, form });
    return (run, value, unknown, data, partner) => {
      const step = run.access('write', label, this.locate(run), this.addressSources(run));
      const { type } = memory.cells[step.cell].variable;
      step.stored = memory.datum(converted(value, type), unknown && converted(unknown, type));
      step.data = data;
      step.partner = partner;
      step.isUrgent = partner !== undefined;
      return step;
    };
  }

  /** On RISC-V the result of an AMO, and the status of an SC, depend on its write. */
  private owedTo(write: Step): readonly Step[] {
    return isRiscvOrder(this.access.order) ? [write] : NO_STEPS;
  }

  private slotOf({ name }: RegisterRef): number {
    return this.surroundings.facts.operands.rangeOf(name).first;
  }
}

export function compileAccess(access: Access, node: Node, surroundings: Surroundings): Instruction {
  const compiler = new AccessCompiler(access, node, surroundings);
  switch (access.kind) {
    case 'load':
      return compiler.load(access);
    case 'store':
      return compiler.store(access);
    case 'store-exclusive':
      return compiler.storeExclusive(access);
    case 'rmw':
      return compiler.modify(access);
    case 'cas':
      return compiler.compareAndSwap(access);
  }
}
