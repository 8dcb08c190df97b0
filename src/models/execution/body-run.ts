// Runs one body of a lowered program alone, on whatever values it is told that it reads.
import { buildCfg, type Cfg, type Node } from '../../ir/cfg.js';
import { bitsOf, bytesOf, wrap, type IntType, type Range } from '../../ir/integers.js';
import { cellAddress, endOf, lengthOf, type Cell, type Layout } from '../../ir/layout.js';
import { isArmOrder, isRiscvOrder } from '../../ir/orders.js';
import { BAD_ADDRESS, MIXED_SIZE } from '../../ir/passes/pointers.js';
import { constant, modified } from '../../ir/expressions.js';
import type {
  Access,
  Action,
  Assert,
  Body,
  Cas,
  Expr,
  Place,
  Position,
  Rmw,
  StoreExclusive,
} from '../../ir/program.js';
import { isDeferred, operandsOf, selectorOf } from '../../ir/walk.js';
import type { ControlEvent, Event, MemoryEvent, Sources } from './events.js';
import { checkedIndex, Fault, merged, Registers } from './registers.js';

/** All that a body cannot work out for itself. */
export interface Surroundings {
  /** The value, in the cell's type, of the read that is about to become the event `id`. */
  read(cell: Cell, id: number): bigint;
  wrote(write: MemoryEvent, cell: Cell): void;
  choose(ranges: readonly Range[]): bigint;
  /** Whether the body has accesses still to make, for which a deferred failure waits. */
  runsOn?(): boolean;
}

export type Ending =
  | { readonly kind: 'finished' | 'paused' | 'blocked' | 'cut' | 'endless' }
  | { readonly kind: 'failed' | 'refused'; readonly message: string; readonly position: Position };

const ASSERTION_FAILED = 'assertion failed';

type Draft<T> = T extends Event
  ? Omit<T, 'id' | 'body' | 'position' | keyof Sources> & Partial<Sources>
  : never;

interface Target {
  readonly cell: Cell;
  readonly address: readonly number[];
}

interface Failure extends Pick<Sources, 'data'> {
  readonly ending: Extract<Ending, { message: string }>;
}

const NONE: readonly number[] = [];
const graphs = new WeakMap<Body, Cfg>();

const converted = (value: bigint, type: IntType): bigint =>
  type === 'bool' ? BigInt(value !== 0n) : wrap(value, type);

export class BodyRun {
  readonly registers: Registers;
  readonly cfg: Cfg;
  /** Where it stands. */
  node: Node;
  reservation: MemoryEvent | undefined;
  private block: number | undefined;
  private idleSteps = 0;
  private deferred: Failure | undefined;
  /** A second test of the same events adds no order, and a long loop would make many. */
  private readonly tested = { branch: new Set<number>(), assumption: new Set<number>() };

  /** Adds the body's events to `events`. */
  constructor(
    body: Body,
    private readonly bodyIndex: number,
    private readonly layout: Layout,
    private readonly events: Event[],
    private readonly surroundings: Surroundings,
  ) {
    this.cfg = graphs.get(body) ?? buildCfg(body.statements);
    graphs.set(body, this.cfg);
    this.node = this.cfg.nodes[this.cfg.entry];
    this.registers = new Registers(body, (sources) => this.add({ kind: 'value', ...sources }).id);
  }

  /** `patience` steps with no access count as an endless loop. It never pauses in an atomic block. */
  run(patience: number, shouldPause: () => boolean = () => false): Ending {
    try {
      while (this.node.kind !== 'exit') {
        if (!this.node.atomic && shouldPause()) return { kind: 'paused' };
        if (this.node.kind === 'skip' || ++this.idleSteps > patience) return { kind: 'endless' };
        const successor = this.step(this.node);
        if (typeof successor !== 'number') return { kind: successor };
        if (this.deferred && !this.surroundings.runsOn?.()) return this.fail(this.deferred);
        this.node = this.cfg.nodes[this.node.next[successor]];
      }
      return { kind: 'finished' };
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const { node } = this;
      const operands =
        'action' in node ? operandsOf(node.action) : 'condition' in node ? [node.condition] : [];
      const ending = { kind: error.kind, message: error.message, position: node.position };
      return this.fail({ ending, data: this.sources(...operands) });
    }
  }

  private fail({ ending, data }: Failure): Ending {
    const event = this.add({ kind: 'failure', data });
    this.events[event.id] = { ...event, position: ending.position };
    return ending;
  }

  private step(node: Node): number | 'blocked' | 'cut' {
    if (node.kind === 'action') {
      const { action } = node;
      if (action.kind === 'cut') return 'cut';
      if (action.kind === 'assume') return this.test('assumption', action.condition) ? 0 : 'blocked';
      this.act(action);
      return 0;
    }
    if (node.kind === 'branch') return this.test('branch', node.condition) ? 0 : 1;
    if (node.kind === 'either') {
      const value = this.surroundings.choose([{ low: 0n, high: BigInt(node.next.length - 1) }]);
      this.add({ kind: 'choice', value });
      return Number(value);
    }
    if (node.kind === 'enter') this.block = this.events.length;
    this.add({ kind: 'fence', barrier: 'boundary' });
    if (node.kind === 'leave') this.block = undefined;
    return 0;
  }

  private act(action: Exclude<Action, { kind: 'assume' | 'cut' }>): void {
    const { registers } = this;
    switch (action.kind) {
      case 'assign':
        return registers.set(action.target, registers.value(action.value), this.sources(action.value));
      case 'choose': {
        const value = this.surroundings.choose(action.ranges);
        const { id } = this.add({ kind: 'choice', register: action.target.name, value });
        return registers.set(action.target, value, [id]);
      }
      case 'load': {
        const read = this.read(action, this.locate(action.place), action.exclusive ? 'exclusive' : 'plain');
        if (action.exclusive) this.reservation = read;
        return registers.set(action.target, converted(read.value, action.place.type), [read.id]);
      }
      case 'store': {
        const value = registers.value(action.value);
        return void this.write(action, this.locate(action.place), value, {
          data: this.sources(action.value),
        });
      }
      case 'store-exclusive':
        return this.storeExclusive(action);
      case 'rmw':
        return this.modify(action);
      case 'cas':
        return this.compareAndSwap(action);
      case 'fence':
        return void this.add({ kind: 'fence', barrier: action.barrier });
      case 'assert':
        if (registers.value(action.condition)) return;
        return this.failAssertion(action);
      case 'refuse':
        throw new Fault(action.reason, 'refused');
      case 'note':
        return;
    }
  }

  private failAssertion(action: Assert): void {
    const { message = ASSERTION_FAILED, position, condition } = action;
    if (!isDeferred(action) || this.block !== undefined) throw new Fault(message);
    this.deferred ??= { ending: { kind: 'failed', message, position }, data: this.sources(condition) };
  }

  /** If it fails it orders nothing. Its status depends on nothing, but for RISC-V's, which depends on the write. */
  private storeExclusive(action: StoreExclusive): void {
    const value = this.registers.value(action.value);
    const target = this.locate(action.place);
    const { reservation } = this;
    const isReserved = reservation?.cell === cellAddress(target.cell.variable, target.cell.index);
    const succeeded = this.surroundings.choose([{ low: 0n, high: BigInt(isReserved) }]);
    const written = succeeded
      ? this.write(action, target, value, { data: this.sources(action.value) }, reservation)
      : NONE;
    this.reservation = undefined;
    this.registers.set(action.succeeded, succeeded, written);
  }

  private modify(action: Rmw): void {
    const { operation, place } = action;
    const operand = constant(place.type, this.registers.value(action.operand));
    const target = this.locate(place);
    const read = this.read(
      action,
      target,
      isArmOrder(action.order) && !action.target ? 'discarded' : 'atomic',
    );
    const old = converted(read.value, place.type);
    const value = this.registers.value(modified(operation, constant(place.type, old), operand));
    const data = merged(this.sources(action.operand), operation === 'swap' ? NONE : [read.id]);
    const written = this.write(action, target, value, { data }, read);
    if (action.target) this.registers.set(action.target, old, merged([read.id], written));
  }

  private compareAndSwap(action: Cas): void {
    const { registers } = this;
    const [expected, desired] = [registers.value(action.expected), registers.value(action.desired)];
    const target = this.locate(action.place);
    const compared = this.sources(action.expected);
    const isDiscarded = isArmOrder(action.order) && !action.target && !action.succeeded;
    const read = this.read(action, target, isDiscarded ? 'discarded' : 'atomic');
    const old = converted(read.value, action.place.type);
    const succeeded = BigInt(old === expected);
    let result = read.id;
    if (succeeded) {
      const pick = merged([read.id], compared);
      const written = this.write(action, target, desired, { data: this.sources(action.desired), pick }, read);
      // The two are equal, so Arm's result may come from the expected value's register or from memory.
      const alternative = compared.length ? { data: [read.id], pick: NONE } : undefined;
      const sources = written.length
        ? { data: [read.id, ...written] }
        : { data: compared, pick, alternative };
      result = this.add({ kind: 'value', ...sources }).id;
    }
    if (action.succeeded) registers.set(action.succeeded, succeeded, merged([result], compared));
    if (action.target) registers.set(action.target, old, [result]);
  }

  private read({ order }: Access, { cell, address }: Target, form: MemoryEvent['form']): MemoryEvent {
    const value = this.surroundings.read(cell, this.events.length);
    this.idleSteps = 0;
    return this.add({
      kind: 'read',
      cell: cellAddress(cell.variable, cell.index),
      value,
      address,
      order,
      form,
    });
  }

  /** Gives what the instruction's result owes to the write: on RISC-V it depends on it, and elsewhere not. */
  private write(
    { order }: Access,
    { cell, address }: Target,
    value: bigint,
    sources: Partial<Sources>,
    read?: MemoryEvent,
  ): readonly number[] {
    const write = this.add({
      kind: 'write',
      cell: cellAddress(cell.variable, cell.index),
      value: converted(value, cell.variable.type),
      address,
      order,
      form: read?.form ?? 'plain',
      partner: read?.id,
      ...sources,
    });
    this.idleSteps = 0;
    this.surroundings.wrote(write, cell);
    return isRiscvOrder(order) ? [write.id] : NONE;
  }

  private locate(place: Place): Target {
    const selector = selectorOf(place);
    const [selected, address] = selector
      ? [this.registers.value(selector), this.sources(selector)]
      : [0n, NONE];
    if (place.kind === 'variable') {
      const variable = this.layout.variable(place.name);
      return { cell: { variable, index: checkedIndex(place.name, selected, lengthOf(variable)) }, address };
    }
    const [start, size] = [Number(selected), bytesOf(place.type)];
    const cell = this.layout.cellAt(start);
    if (cell && bitsOf(cell.variable.type) === bitsOf(place.type)) return { cell, address };
    const overlaps = this.layout.byAddress.some((each) => start + size > each.address && start < endOf(each));
    throw overlaps ? new Fault(MIXED_SIZE, 'refused') : new Fault(BAD_ADDRESS);
  }

  private test(kind: Exclude<ControlEvent['kind'], 'failure'>, condition: Expr): boolean {
    const holds = this.registers.value(condition) !== 0n;
    const data = this.sources(condition).filter((id) => !this.tested[kind].has(id));
    for (const id of data) this.tested[kind].add(id);
    if (data.length) this.add({ kind, data });
    return holds;
  }

  private sources(...operands: Expr[]): readonly number[] {
    return operands.reduce((found, operand) => merged(found, this.registers.sources(operand)), NONE);
  }

  private add<T extends Draft<Event>>(draft: T): T & Omit<ControlEvent, 'kind'> {
    const { bodyIndex: body, block, events } = this;
    const event = {
      id: events.length,
      body,
      position: this.node.position,
      block,
      data: NONE,
      pick: NONE,
      ...draft,
    };
    events.push(event);
    return event;
  }
}
