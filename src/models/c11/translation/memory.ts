// One thread's reads, writes and fences: coherence and contexts here, and the other axioms by their own modules.
import type { BodyBuilder } from '../../../ir/builder.js';
import { anyOf, binary, constant, element, FALSE, not } from '../../../ir/expressions.js';
import type { IntType } from '../../../ir/integers.js';
import { acquires, releases } from '../../../ir/orders.js';
import type { Expr, Order, RegisterRef, VariablePlace } from '../../../ir/program.js';
import { assumeAtLeast, type ClockSetting } from '../../contexts/clock.js';
import type { Control, ControlSetting } from '../../contexts/control.js';
import { successor } from '../../contexts/history.js';
import { NOTES } from '../../contexts/location.js';
import { span } from '../../contexts/schedule.js';
import { RACE } from '../../model.js';
import { HappensBefore } from './happens-before.js';
import type { Races } from './races.js';
import { SeqCstOrder, type Ranks } from './seq-cst.js';
import type { Event } from './survey.js';
import type { Guessing, History } from './tables.js';

export interface MemorySetting extends Guessing, ClockSetting, ControlSetting {
  readonly ranks: Ranks | undefined;
  readonly races: Races | undefined;
}

export interface Location {
  readonly type: IntType;
  /** The value stays good until the thread's next read. */
  read(event: Event): Expr;
  write(event: Event, value: Expr): void;
}

export class Memory {
  readonly hb: HappensBefore;
  /** How many of the events so far can make a difference to other threads: by a write, or by a race. */
  noticeable = 0;
  /** Set once the read of a CAS can race. That holds only if the CAS fails, which is not known until later. */
  isUnpaired: RegisterRef | undefined;
  private readonly code: BodyBuilder;
  private readonly seqCst: SeqCstOrder | undefined;
  private readonly registers = new Map<string, RegisterRef>();
  /** Only a thread that writes needs to know which context it is in. */
  private readonly writes: boolean;
  /** Atomic blocks are numbered from 1. */
  private blocks = 0;

  constructor(
    private readonly setting: MemorySetting,
    private readonly thread: number,
    private readonly control: Control,
  ) {
    this.code = setting.code;
    this.hb = new HappensBefore(setting, thread);
    this.seqCst = setting.ranks && new SeqCstOrder(setting.ranks, this.hb);
    this.writes = [...setting.survey.cells.values()].some(({ writers }) => writers.has(thread));
  }

  /** The same name and address give the same register. */
  register(name: string, type = this.setting.schedule.tick, address = 0): RegisterRef {
    const key = `${address} ${name}`;
    const register =
      this.registers.get(key) ??
      this.code.declare(`${this.setting.survey.threads[this.thread].name}_${name}`, type);
    this.registers.set(key, register);
    return register;
  }

  fence(order: Order): void {
    if (this.hb.isFrozen) return this.seqCst?.moveTo();
    this.seqCst?.moveTo();
    if (acquires(order)) this.hb.acquireFence();
    if (order === 'seq_cst') this.seqCst?.fence();
    if (releases(order)) this.hb.releaseFence();
  }

  /** An atomic block has one context, one clock and one rank, which it takes at its start, as a seq_cst fence. */
  atomicBlock(body: () => void): void {
    const { code, hb } = this;
    if (this.writes) {
      const [context, next] = [this.register('context'), this.register('next_context')];
      this.setting.schedule.guess(next, this.thread);
      assumeAtLeast(code, next, context);
      code.assign(context, next);
    }
    hb.anticipate((name) => this.register(`acquires_${name}`));
    this.fence('seq_cst');
    this.blocks++;
    hb.isFrozen = true;
    body();
    hb.isFrozen = false;
    this.seqCst?.moveTo();
  }

  /** No other thread can tell when it is accessed, so it stays ordinary memory. */
  uncontended(place: VariablePlace, address: Expr): Location {
    const { code, zero } = this.setting;
    return {
      type: place.type,
      read: () => {
        const value = this.register(`read_${place.type}`, place.type);
        this.seqCst?.moveTo();
        this.control.note(NOTES.read, address, zero);
        code.load(value, place);
        return value;
      },
      write: (_, value) => {
        this.seqCst?.moveTo();
        this.control.note(NOTES.write, address, zero, value);
        code.store(place, value);
      },
    };
  }

  contended(history: History): Location {
    return {
      type: history.value.type,
      read: (event) => this.read(history, event),
      write: (event, value) => this.write(history, event, value),
    };
  }

  /** The position of the last write to the cell that the thread has read or made. */
  private seen({ label, cell }: History): RegisterRef {
    return this.register(`seen_${label}`, this.setting.schedule.tick, cell.address);
  }

  /** The number of the last atomic block in which the thread has accessed, or written, the cell. */
  private lastBlock(did: 'accessed' | 'wrote', { label, cell }: History): RegisterRef {
    return this.register(`${did}_${label}_in`, 'u32', cell.address);
  }

  /** Goes as far as every access to the cell that happens before, or for a write further, and perhaps beyond. */
  private advance(history: History, isWrite: boolean): void {
    const { code } = this;
    const [position, seen] = [this.register('position'), this.seen(history)];
    const anywhere = (): void => {
      code.choose(position, span(Number(isWrite), history.cell.stores));
      for (const least of [seen, ...history.reached.before(this.hb.now)])
        code.assume(binary(isWrite ? '>' : '>=', position, least));
      code.assign(seen, position);
      if (history.hidden && !isWrite) code.assume(not(element(history.hidden, seen)));
    };
    if (!this.hb.isFrozen) return anywhere();
    // No other thread comes between two accesses of one atomic block.
    const accessed = this.lastBlock('accessed', history);
    code.if(
      binary('!=', accessed, this.blocks),
      anywhere,
      () => isWrite && code.assign(seen, successor(seen)),
    );
    code.assign(accessed, this.blocks);
  }

  private read(history: History, event: Event): Expr {
    const { code } = this;
    const seen = this.seen(history);
    if (history.onlyWriter !== this.thread) {
      this.advance(history, false);
      code.assume(binary('<=', seen, history.count));
      const [context, written] = [this.writes && this.register('context'), element(history.context, seen)];
      if (context && this.hb.isFrozen) assumeAtLeast(code, context, written);
      else if (context) code.assign(context, binary('max', context, written));
    }
    this.control.note(NOTES.read, constant('u64', history.cell.address), seen);
    const value = this.register(`read_${history.value.type}`, history.value.type);
    code.assign(value, element(history.value, seen));
    this.order(history, event, seen);
    return value;
  }

  private write(history: History, event: Event, value: Expr): void {
    const { code, schedule } = this.setting;
    const [seen, context, isUpdate] = [this.seen(history), this.register('context'), event.kind === 'update'];
    if (history.hidden && this.hb.isFrozen) {
      const wrote = this.lastBlock('wrote', history);
      code.assume(anyOf([binary('!=', wrote, this.blocks), element(history.hidden, seen)]));
      code.assign(wrote, this.blocks);
    }
    if (isUpdate || history.onlyWriter === this.thread) code.assign(seen, successor(seen));
    else this.advance(history, true);
    code.assume(binary('<=', seen, history.count));
    code.assume(binary('==', element(history.value, seen), value));
    code.assume(binary(this.hb.isFrozen ? '==' : '>=', element(history.context, seen), context));
    code.assign(context, element(history.context, seen));
    code.assume(schedule.isActive(this.thread, context));
    history.take(this.thread, seen);
    this.control.note(NOTES.write, constant('u64', history.cell.address), seen, value);
    this.order(history, event, isUpdate ? binary('-', seen, 1) : undefined);
    this.noticeable++;
  }

  /** `read` is the position of the write that the event, or the read of its update, takes. */
  private order(history: History, event: Event, read: Expr | undefined): void {
    const { hb, seqCst } = this;
    const { kind, order } = event;
    const seen = this.seen(history);
    seqCst?.moveTo(history);
    if (read && (kind === 'read' || acquires(order))) hb.receive(history, read, order);
    seqCst?.access(history, event, seen);
    history.reached.record(this.thread, hb.epoch, seen);
    if (kind !== 'read') hb.publish(history, seen, order, read);
    this.lookForRace(history, event);
  }

  /** A read-modify-write races as its write does, since that may acquire more than its read. */
  private lookForRace({ cell }: History, event: Event): void {
    const { code, races } = this.setting;
    const isExclusiveRead = event.kind === 'read' && event.isExclusive;
    if (!races?.mayRace(cell, event, this.thread)) {
      if (isExclusiveRead && this.isUnpaired) code.assign(this.isUnpaired, FALSE);
      return;
    }
    const check = (): void => races.check(cell, event, this.hb, () => this.race());
    if (isExclusiveRead) {
      this.isUnpaired ??= this.register('unpaired', 'bool');
      code.choose(this.isUnpaired, span(0, 1));
      return code.if(this.isUnpaired, check);
    }
    // A write races with whatever its read could, so each update that needs this gets here.
    if (event.kind === 'update' && this.isUnpaired) code.assume(not(this.isUnpaired));
    check();
    this.noticeable++;
  }

  /** The thread carries on, since the other access may depend on what it does next. */
  private race(): void {
    const { code, halts } = this.setting;
    halts.record({ kind: 'assert', condition: FALSE, message: 'data race', position: code.position }, false);
    // This is read back as the thread whose body, one higher, fails.
    code.note(NOTES.halt, constant('i32', RACE - 1));
  }
}
