// The queue in which threads sleep on condition variables and futexes. "Wait queues" in docs/c-library.md
// gives the method: a run either keeps the queue, and so can hang, or has every wait end spuriously.
import { anyOf, constant, FALSE, TRUE } from '../../../../ir/expressions.js';
import type { Expr, RegisterRef } from '../../../../ir/program.js';
import type { Storage } from '../../state/allocator.js';
import { convert, fold, negate } from '../../state/arithmetic.js';
import type { Caller } from '../../state/caller.js';
import type { Value } from '../../state/values.js';
import { cellOf, int, NULL } from '../model.js';
import { Word } from './object.js';

const word = (name: string): Storage => ({ name, cellSize: 4, cells: 1 });

const IS_OFF = word('wait queue.off');
const LOCK = word('wait queue.lock');
const LENGTH = word('wait queue.length');
const SEATS_TAKEN = word('wait queue.seats');
const SEAT = { size: 8 };

/**
 * By thread, from 1. Seats are handed out as threads first sleep, so that threads with the same code stay alike.
 * Storage would be copied at each turn of a loop, and no turn would then look idle.
 */
const seatNumbers = new WeakMap<Caller, RegisterRef>();

/** What threads sleep on. A wake finds the sleepers that have its address, and one of its bits. */
export interface Channel {
  readonly address: Value;
  readonly bits?: Expr;
  /** A futex that processes may share is not the private one at the same address. */
  readonly isShared?: boolean;
}

export class WaitQueue {
  constructor(private readonly caller: Caller) {}

  /** For main to call first of all. */
  chooseWhetherKept(): void {
    const { code, facts } = this.caller;
    if (facts.sleepers.size) this.word(IS_OFF).store(code.choose('bool', 'spurious_wakeups'));
  }

  /** Whether this run keeps the queue, for a call that may sleep. */
  isKeptForWait(): Expr {
    const { facts, threads } = this.caller;
    facts.learn(facts.sleepers, threads.self);
    return this.isKept();
  }

  /** Likewise for a call that may wake another thread. */
  isKeptForWake(): Expr {
    return this.mayHoldOthers() ? this.isKept() : FALSE;
  }

  mayHoldOthers(): boolean {
    const { facts, threads } = this.caller;
    return threads.areConcurrent && [...facts.sleepers].some((id) => id !== threads.self);
  }

  /** Joins the queue. No wake comes between that and `check`. */
  enter(channel: Channel, check: () => void = () => undefined): void {
    this.locked(() => {
      this.add(LENGTH, int(1));
      check();
      this.takeSeat();
      const excluded = convert(fold('^', this.bitsOf(channel), -1), 'u64');
      const entry = fold('|', this.keyOf(channel), fold('<<', excluded, 32));
      this.caller.memory.store(this.ownSeat(), entry, { ...SEAT, order: 'relaxed' });
    });
  }

  /** A timed wait is never stuck. The run in which it times out has not entered the queue. */
  sleep(isTimed: Expr, waitsFor: string): void {
    const { caller } = this;
    const { code, memory } = caller;
    const isWoken = (): Expr =>
      fold('==', code.integer(memory.load(this.ownSeat(), { ...SEAT, order: 'acquire' })), 0);
    caller.cases([[isTimed, () => code.assume(isWoken())]], () => code.waitUntil(isWoken(), waitsFor));
  }

  /** Wakes any `most` of the channel's sleepers, or all, and gives how many. It writes nothing if the queue is empty. */
  wake(channel: Channel, most?: Expr): Expr {
    const { caller } = this;
    const isInUse = fold('!=', this.word(LENGTH).load('relaxed'), 0);
    const wakeSome = (): Value | undefined => this.locked(() => this.remove(channel, most));
    return caller.code.integer(caller.cases([[isInUse, wakeSome]], () => int(0)) ?? int(0));
  }

  private remove(channel: Channel, most: Expr | undefined): Expr {
    const { caller } = this;
    const { code, facts, memory } = caller;
    const seats = Array.from({ length: facts.sleepers.size }, (_, i) => this.seat(int(i)));
    const matches = seats.map((seat) => {
      const entry = convert(code.integer(memory.load(seat, { ...SEAT, order: 'relaxed' })), 'u64');
      const bits = fold('&', fold('^', convert(fold('>>', entry, 32), 'u32'), -1), this.bitsOf(channel));
      const isHere = fold('==', convert(entry, 'u32'), convert(this.keyOf(channel), 'u32'));
      return code.hold(fold('&&', isHere, fold('!=', bits, 0)), 'sleeps');
    });
    const countFrom = (first: number): Expr =>
      matches.slice(first).reduce((sum: Expr, each) => fold('+', sum, convert(each, 'i32')), int(0));
    const woken = code.hold(most ? fold('min', countFrom(0), most) : countFrom(0), 'woken');
    let left: Expr = woken;
    seats.forEach((seat, i) => {
      const isSpared = anyOf([negate(matches[i]), fold('==', left, 0)]);
      const isNeeded = most ? fold('==', left, countFrom(i)) : TRUE;
      const spare = (): Expr => left;
      const clear = (): Expr => {
        memory.store(seat, NULL, { ...SEAT, order: 'release' });
        return fold('-', left, 1);
      };
      const either = (): Value | undefined => caller.cases([[code.choose('bool', 'spared'), spare]], clear);
      left = code.integer(
        caller.cases([[isSpared, spare]], () => caller.cases([[isNeeded, clear]], either)) ?? left,
      );
    });
    caller.cases([[fold('!=', woken, 0), () => this.add(LENGTH, fold('-', int(0), woken))]]);
    return woken;
  }

  private locked<T>(work: () => T): T {
    const lock = this.word(LOCK);
    lock.takeAsSeen(int(0), int(1));
    const result = work();
    lock.store(int(0), 'release');
    return result;
  }

  /** Gives the sum. The lock is held. */
  private add(storage: Storage, change: Expr): Expr {
    const counter = this.word(storage);
    const sum = fold('+', counter.load('relaxed'), change);
    counter.store(sum, 'relaxed');
    return sum;
  }

  private takeSeat(): void {
    const { caller } = this;
    if (caller.facts.sleepers.size <= 1) return;
    const target = this.seatNumber();
    const take = (): void =>
      caller.code.add({ kind: 'assign', target, value: this.add(SEATS_TAKEN, int(1)) });
    caller.cases([[fold('==', target, 0), take]]);
  }

  private seatNumber(): RegisterRef {
    const { caller } = this;
    const number = seatNumbers.get(caller) ?? caller.code.declare('i32', 'seat');
    seatNumbers.set(caller, number);
    return number;
  }

  private ownSeat(): Value {
    return this.seat(this.caller.facts.sleepers.size > 1 ? fold('-', this.seatNumber(), 1) : int(0));
  }

  /** It holds the key that its thread sleeps on, and above that the bits that do not wake it. It is 0 once woken. */
  private seat(index: Expr): Value {
    const cells = this.caller.facts.sleepers.size;
    return cellOf(this.caller, { name: 'wait queue', cellSize: SEAT.size, cells }, index);
  }

  /** No pointer is made from it again, so the object does not leak. */
  private keyOf({ address, isShared }: Channel): Expr {
    const { code } = this.caller;
    const bits = address.kind === 'pointer' ? code.nearbyAddress(address) : code.integer(address);
    return fold('|', convert(convert(bits, 'u32'), 'u64'), Number(!!isShared));
  }

  private bitsOf({ bits }: Channel): Expr {
    return bits ? convert(bits, 'u32') : constant('u32', -1);
  }

  private isKept(): Expr {
    return fold('==', this.word(IS_OFF).load('relaxed'), 0);
  }

  private word(storage: Storage): Word {
    return new Word(this.caller, this.caller.allocator.storage(storage));
  }
}
