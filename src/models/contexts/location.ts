// One thread's dealings with one cell: coherence, which is the same under every model.
import type { BodyBuilder } from '../../ir/builder.js';
import { anyOf, binary, constant, element, FALSE, not, select, TRUE } from '../../ir/expressions.js';
import type { IntType } from '../../ir/integers.js';
import type { Expr, RegisterRef, VariablePlace } from '../../ir/program.js';
import { assumeAtLeast } from './clock.js';
import { labelOf, successor, type CoherenceHistory } from './history.js';
import { span, type Schedule } from './schedule.js';

/** The tags of the notes that `readBack` reads. Each starts with the thread's number. */
export const NOTES = { read: 'read', write: 'write', choice: 'choice', halt: 'halt' } as const;

/** What a location needs from the thread that uses it. */
export interface User {
  readonly code: BodyBuilder;
  readonly schedule: Schedule;
  readonly index: number;
  declare(name: string, type: IntType): RegisterRef;
  /** A register that is reused from one instruction to the next. */
  scratch(name: string, type?: IntType): RegisterRef;
  /** Puts in `register` a context of this thread, no earlier than `least`. */
  guessContext(register: RegisterRef, least: Expr): void;
  note(tag: string, ...values: Expr[]): void;
}

/** These stay good until the thread's next access of the same kind. */
export interface Event {
  readonly context: Expr;
  /** In the cell's history, if it has one. */
  readonly position: Expr;
}

export interface Read extends Event {
  readonly value: Expr;
  /** Whether it reads the thread's own last store. It may be either for the initial value. */
  readonly isOwn: Expr;
}

export interface Location {
  /** The cell's address, or 0 for cells that no thread writes. */
  readonly id: number;
  readonly label: string;
  readonly type: IntType;
  readonly history?: CoherenceHistory;
  read(notBefore: Expr): Read;
  write(notBefore: Expr, value: Expr): Event;
  /** Where the thread stops. */
  close(): void;
}

/** No other thread can tell when it is accessed, so each access happens as early as it may. */
export class UncontendedLocation implements Location {
  readonly type: IntType;

  constructor(
    private readonly user: User,
    readonly id: number,
    readonly label: string,
    private readonly place: VariablePlace,
    private readonly address: Expr,
  ) {
    this.type = place.type;
  }

  read(notBefore: Expr): Read {
    const { user } = this;
    const value = user.scratch(`read_${this.type}`, this.type);
    user.note(NOTES.read, this.address, user.schedule.zero);
    user.code.load(value, this.place);
    return { ...this.event('read_at', notBefore), value, isOwn: TRUE };
  }

  write(notBefore: Expr, value: Expr): Event {
    this.user.note(NOTES.write, this.address, this.user.schedule.zero, value);
    this.user.code.store(this.place, value);
    return this.event('write_at', notBefore);
  }

  close(): void {}

  private event(name: string, notBefore: Expr): Event {
    const { user } = this;
    if (notBefore.kind === 'constant') return { context: notBefore, position: user.schedule.zero };
    user.code.assign(user.scratch(name), notBefore);
    return { context: user.scratch(name), position: user.schedule.zero };
  }
}

export class ContendedLocation implements Location {
  readonly id: number;
  readonly label: string;
  readonly type: IntType;
  /** The position of the last write that the thread has read or made. */
  private readonly seen: RegisterRef;
  /** For a writer: its last store, and whether its next will share that one's position. */
  private readonly own?: { position: RegisterRef; value: RegisterRef; isOpen?: RegisterRef };

  /** Made before the thread's first instruction. */
  constructor(
    private readonly user: User,
    readonly history: CoherenceHistory,
  ) {
    const { cell } = history;
    const { tick } = user.schedule;
    [this.id, this.label, this.type] = [cell.address, labelOf(cell), cell.variable.type];
    this.seen = user.declare(`seen_${this.label}`, tick);
    if (!cell.writers.has(user.index)) return;
    this.own = {
      position: history.onlyWriter === user.index ? this.seen : user.declare(`own_${this.label}`, tick),
      value: user.declare(`wrote_${this.label}`, this.type),
      isOpen: history.sharesPositions ? user.declare(`open_${this.label}`, 'bool') : undefined,
    };
    user.code.assign(this.own.value, element(history.value, 0));
    history.addWriter(this.own.position);
  }

  /** It takes the last write to have arrived before its context, or its own last store if that is later. */
  read(notBefore: Expr): Read {
    const { user, history, own, seen } = this;
    const { code, schedule } = user;
    const [context, value] = [user.scratch('read_at'), user.scratch(`read_${this.type}`, this.type)];
    user.guessContext(context, notBefore);
    if (history.onlyWriter === user.index) {
      user.note(NOTES.read, constant('u64', this.id), schedule.zero);
      code.assign(value, own?.value ?? 0);
      return { context, position: seen, value, isOwn: TRUE };
    }
    const position = user.scratch('read_from');
    const { position: arrived, value: arrivedValue } = history.visibleTo(
      user.index,
      context,
      user.scratch('arrived'),
    );
    const isOwn = own ? binary('<=', position, own.position) : FALSE;
    code.assign(position, own ? binary('max', arrived, own.position) : arrived);
    assumeAtLeast(code, position, seen);
    code.assign(seen, position);
    user.note(NOTES.read, constant('u64', this.id), own ? select(isOwn, schedule.zero, position) : position);
    code.assign(value, own ? select(isOwn, own.value, arrivedValue) : arrivedValue);
    return { context, position, value, isOwn };
  }

  write(notBefore: Expr, value: Expr): Event {
    const { user, history, own } = this;
    const { code } = user;
    if (!own) throw new Error(`an unforeseen store to ${this.label}`);
    const [context, view] = [user.scratch('write_at'), history.arrival.get(user.index)];
    user.guessContext(context, notBefore);
    const position = this.nextPosition(own.position, own.isOpen);
    if (view) code.assume(binary('==', element(view, position), context));
    if (history.writer) code.assume(binary('==', element(history.writer, position), user.index));
    history.take(position);
    code.assign(own.value, value);
    const isRecorded = binary('==', element(history.value, position), own.value);
    if (own.isOpen) code.choose(own.isOpen, span(0, 1));
    code.assume(own.isOpen ? anyOf([own.isOpen, isRecorded]) : isRecorded);
    user.note(NOTES.write, constant('u64', this.id), position, own.value);
    return { context, position };
  }

  close(): void {
    if (this.own?.isOpen) this.user.code.assume(not(this.own.isOpen));
  }

  /** Moves the thread to the position of its new store. */
  private nextPosition(own: RegisterRef, isOpen: Expr | undefined): Expr {
    const { user, history, seen } = this;
    const { code } = user;
    if (history.onlyWriter === user.index && !isOpen) {
      code.assign(own, successor(own));
      return own;
    }
    const position = user.scratch('write_to');
    code.choose(position, span(1, history.positions));
    if (isOpen) {
      assumeAtLeast(code, position, seen);
      code.assume(anyOf([not(isOpen), binary('<=', position, own)]));
      code.assume(anyOf([isOpen, binary('>', position, seen)]));
    } else code.assume(binary('>', position, seen));
    if (history.onlyWriter === user.index) code.assume(binary('<=', position, successor(own)));
    code.assign(seen, position);
    if (own !== seen) code.assign(own, position);
    return own;
  }
}
