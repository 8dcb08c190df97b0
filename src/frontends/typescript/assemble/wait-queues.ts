// Turns the notes that stand for waits and notifies into accesses, in one of two ways for each buffer.
//
// Exactly, as the language defines them: each cell has a queue of waiters, guarded by a lock. One
// hidden word is both. It holds a waiter's number in each 4 bits, the oldest lowest, or is all ones
// while locked. Taking and releasing it orders what the specification's critical section does.
//
// Or, if no result is used and every wait only polls (see `polling.ts`), a wait is a load that returns
// at once. That leaves a spin loop, which is much quicker to check.
import type { BodyBuilder } from '../../../ir/builder.js';
import { anyOf, binary, cast, chain, constant, not, select } from '../../../ir/expressions.js';
import { bytesOf } from '../../../ir/integers.js';
import type { Expr, Statement, VariablePlace } from '../../../ir/program.js';
import { forEachStatement, rewrite } from '../../../ir/walk.js';
import { newBuffer, newRegion } from '../evaluate/views.js';
import { MAX_WAITERS, OUTCOMES, type WaitCall } from '../library/waiting.js';
import type { EvaluationState } from '../values/state.js';
import type { Buffer, Region } from '../values/values.js';

const LOCKED = constant('u32', -1);

export const callOf = (state: EvaluationState, statement: Statement): WaitCall | undefined =>
  statement.kind === 'note' ? state.waitCalls.get(statement.tag) : undefined;

const cellOf = ({ region, index }: WaitCall): VariablePlace => ({
  kind: 'variable',
  type: region.type,
  name: region.key,
  index,
});

interface Use {
  /** The bodies that wait on the buffer. */
  readonly waiters: number[];
  queues?: Region;
}

function findUses(state: EvaluationState, bodies: readonly Statement[][]): Map<Buffer, Use> {
  const uses = new Map<Buffer, Use>();
  bodies.forEach((body, index) =>
    forEachStatement(body, (statement) => {
      const call = callOf(state, statement);
      if (!call) return;
      const use = uses.get(call.region.buffer) ?? { waiters: [] };
      uses.set(call.region.buffer, use);
      if (call.kind !== 'notify' && !use.waiters.includes(index)) use.waiters.push(index);
    }),
  );
  return uses;
}

class Queue {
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
    if (use.waiters.length > MAX_WAITERS)
      state.unsupported(`waiting by more than ${MAX_WAITERS} threads on one buffer`);
    use.queues ??= {
      ...newRegion(state, newBuffer(state, region.buffer.bytes, true), 0, 'u32', region.buffer.bytes >> 2),
      name: `${region.name ?? 'memory'}_waiters`,
    };
    state.regions.set(use.queues.key, use.queues);
    const [first, stride] = [region.byteOffset / 4, bytesOf(region.type) / 4];
    const last = index.kind === 'constant' ? Number(index.value) : region.reach - 1;
    use.queues.reach = Math.max(use.queues.reach, first + last * stride + 1);
    const at =
      index.kind === 'constant'
        ? constant('i32', first + last * stride)
        : binary('+', binary('*', index, stride), first);
    this.word = { kind: 'variable', type: 'u32', name: use.queues.key, index: at };
    this.entries = use.waiters.map((_, i) => 4 * i);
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

  private isAt(queue: Expr, bit: number, waiter: number): Expr {
    return binary('==', binary('&', binary('>>', queue, bit), 15), waiter);
  }

  private has(queue: Expr, waiter: number): Expr {
    return anyOf(this.entries.map((bit) => this.isAt(queue, bit, waiter)));
  }

  private without(queue: Expr, waiter: number): Expr {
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

  wait(waiter: number): void {
    const { code, call } = this;
    const [queue, seen] = [this.lock(), this.state.register('seen', call.region.type)];
    code.load(seen, cellOf(call), 'seq_cst');
    code.assign(call.result, OUTCOMES.indexOf('not-equal'));
    const sleep = (): void => {
      this.unlock(
        binary('|', queue, binary('<<', constant('u32', waiter), binary('*', this.length(queue), 4))),
      );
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

  private awaitRemoval(waiter: number): void {
    const queue = this.state.register('waiters', 'u32');
    this.code.load(queue, this.word, 'acquire');
    const isWoken = binary('&&', binary('!=', queue, LOCKED), not(this.has(queue, waiter)));
    this.code.waitUntil(isWoken, 'Atomics.notify');
  }
}

/** Replaces the note of each call that is `wanted` with what `write` adds. */
function expandCalls(
  state: EvaluationState,
  bodies: readonly Statement[][],
  write: (call: WaitCall, body: number) => void,
  wanted: (call: WaitCall) => boolean = () => true,
): Statement[][] {
  return bodies.map((body, index) =>
    rewrite(body, (statement) => {
      const call = callOf(state, statement);
      if (!call || !wanted(call)) return statement;
      state.code.position = statement.position;
      return state.code.block(() => write(call, index));
    }),
  );
}

export function expandQueues(
  state: EvaluationState,
  bodies: readonly Statement[][],
  queued: ReadonlySet<Buffer>,
): Statement[][] {
  const uses = findUses(state, bodies);
  const write = (call: WaitCall, body: number): void => {
    const use = uses.get(call.region.buffer);
    if (!use?.waiters.length) state.code.assign(call.result, 0);
    else if (call.kind === 'notify') new Queue(state, call, use).notify();
    else new Queue(state, call, use).wait(use.waiters.indexOf(body) + 1);
  };
  return expandCalls(state, bodies, write, ({ region }) => queued.has(region.buffer));
}

export const expandPolls = (state: EvaluationState, bodies: readonly Statement[][]): Statement[][] =>
  expandCalls(state, bodies, (call) => {
    if (call.kind !== 'notify')
      state.code.load(state.register('seen', call.region.type), cellOf(call), 'seq_cst');
  });
