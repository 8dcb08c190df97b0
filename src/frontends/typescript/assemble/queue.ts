// A cell's queue of waiters, and the lock that guards it. One hidden word is both. It holds a waiter's
// number in each 4 bits, the oldest lowest, or is all ones while locked. Taking and releasing it orders
// what the specification's critical section does.
import type { BodyBuilder } from '../../../ir/builder.js';
import { anyOf, binary, cast, chain, constant, not, select } from '../../../ir/expressions.js';
import { bytesOf } from '../../../ir/integers.js';
import type { Expr, VariablePlace } from '../../../ir/program.js';
import { newBuffer, newRegion } from '../evaluate/views.js';
import { MAX_WAITERS, OUTCOMES, type WaitCall } from '../library/waiting.js';
import type { EvaluationState } from '../values/state.js';
import type { Region } from '../values/values.js';

const LOCKED = constant('u32', -1);

/** How the program waits on one buffer. */
export interface Use {
  /** The bodies that wait on it. */
  readonly waiters: number[];
  hasUntimedWait?: boolean;
  queues?: Region;
}

export function hiddenWords(state: EvaluationState, name: string, length: number): Region {
  const region = newRegion(state, newBuffer(state, 4 * length, true), 0, 'u32', length);
  region.name = name;
  return region;
}

export function wordOf(region: Region, index: Expr = constant('i32', 0), last = 0): VariablePlace {
  region.reach = Math.max(region.reach, last + 1);
  return { kind: 'variable', type: 'u32', name: region.key, index };
}

export function loadCell(state: EvaluationState, { region, index }: WaitCall): Expr {
  const seen = state.register('seen', region.type);
  state.code.load(seen, { kind: 'variable', type: region.type, name: region.key, index }, 'seq_cst');
  return seen;
}

export class Queue {
  private readonly code: BodyBuilder;
  private readonly word: VariablePlace;
  /** The bit at which each entry starts. */
  private readonly entries: number[];

  constructor(
    private readonly state: EvaluationState,
    private readonly call: WaitCall,
    use: Use,
  ) {
    const { region, index } = call;
    use.queues ??= hiddenWords(state, `wait queue of ${region.name ?? 'memory'}`, region.buffer.bytes >> 2);
    const [first, stride] = [region.byteOffset / 4, bytesOf(region.type) / 4];
    const last = index.kind === 'constant' ? Number(index.value) : region.reach - 1;
    const at =
      index.kind === 'constant'
        ? constant('i32', first + last * stride)
        : binary('+', binary('*', index, stride), first);
    this.word = wordOf(use.queues, at, first + last * stride);
    this.entries = use.waiters.slice(0, MAX_WAITERS).map((_, i) => 4 * i);
    this.code = state.code;
  }

  private lock(): Expr {
    const target = this.state.register('waiters', 'u32');
    this.code.add({
      kind: 'rmw',
      operation: 'swap',
      target,
      place: this.word,
      operand: LOCKED,
      order: 'acquire',
    });
    this.code.assume(binary('!=', target, LOCKED));
    return target;
  }

  private unlock(queue: Expr): void {
    this.code.store(this.word, queue, 'release');
  }

  private length(queue: Expr): Expr {
    return chain(
      '+',
      this.entries.map((bit) => cast(binary('!=', binary('>>', queue, bit), 0), 'u32')),
    );
  }

  private isAt(queue: Expr, bit: number, waiter: Expr): Expr {
    return binary('==', binary('&', binary('>>', queue, bit), 15), waiter);
  }

  private has(queue: Expr, waiter: Expr): Expr {
    return anyOf(this.entries.map((bit) => this.isAt(queue, bit, waiter)));
  }

  private with(queue: Expr, waiter: Expr): Expr {
    return binary('|', queue, binary('<<', waiter, binary('*', this.length(queue), 4)));
  }

  private without(queue: Expr, waiter: Expr): Expr {
    return this.entries.reduce((rest: Expr, bit) => {
      const closed = binary(
        '|',
        binary('&', queue, 2 ** bit - 1),
        binary('<<', binary('>>', queue, bit + 4), bit),
      );
      return select(this.isAt(queue, bit, waiter), closed, rest);
    }, queue);
  }

  notify(): void {
    const queue = this.lock();
    const woken = this.state.hold('woken', binary('min', this.length(queue), this.call.operand));
    this.unlock(binary('>>', queue, binary('*', woken, 4)));
    this.code.assign(this.call.result, cast(woken, 'i32'));
  }

  /** A notify that leaves an empty queue unlocked, so that a loop round it changes nothing. */
  notifyIfInUse(): void {
    const [target, operand] = [this.state.register('waiters', 'u32'), constant('u32', 0)];
    this.code.add({ kind: 'rmw', operation: 'or', target, place: this.word, operand, order: 'acq_rel' });
    this.code.if(binary('!=', target, 0), () => this.notify());
  }

  /** The runs of a wait in which it sleeps until it is notified. `number` gives the waiter's, under the lock. */
  sleep(number: () => Expr): void {
    const queue = this.lock();
    this.code.assume(binary('==', loadCell(this.state, this.call), this.call.operand));
    const waiter = number();
    this.unlock(this.with(queue, waiter));
    this.awaitRemoval(waiter);
  }

  wait(waiter: Expr): void {
    const { code, call } = this;
    const [queue, seen] = [this.lock(), loadCell(this.state, call)];
    code.assign(call.result, OUTCOMES.indexOf('not-equal'));
    const sleep = (): void => {
      this.unlock(this.with(queue, waiter));
      code.assign(call.result, OUTCOMES.indexOf('ok'));
      if (call.kind === 'wait') return this.awaitRemoval(waiter);
      const later = this.lock();
      code.assign(
        call.result,
        select(this.has(later, waiter), constant('i32', OUTCOMES.indexOf('timed-out')), call.result),
      );
      this.unlock(this.without(later, waiter));
    };
    code.if(binary('==', seen, call.operand), sleep, () => this.unlock(queue));
  }

  private awaitRemoval(waiter: Expr): void {
    const queue = this.state.register('waiters', 'u32');
    this.code.load(queue, this.word, 'acquire');
    const isWoken = binary('&&', binary('!=', queue, LOCKED), not(this.has(queue, waiter)));
    if (this.call.kind === 'wait') this.code.waitUntil(isWoken, 'Atomics.notify');
    else this.code.assume(isWoken);
  }
}
