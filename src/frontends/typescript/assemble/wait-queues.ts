// Turns the notes that stand for waits and notifies into accesses, in one of two ways for each buffer.
//
// Exactly, as the language defines them: each cell has a queue of waiters, guarded by a lock. One
// hidden word is both. It holds a waiter's number in each 4 bits, the oldest lowest, or is all ones
// while locked. Taking and releasing it orders what the specification's critical section does.
//
// Or, if every wait is in a loop that next reads its cell again and no result is used, a wait is a
// load that returns at once. That has every behaviour of the exact form, and leaves a spin loop.
import type { BodyBuilder } from '../../../ir/builder.js';
import { buildCfg, type Cfg } from '../../../ir/cfg.js';
import { anyOf, binary, cast, chain, constant, not, select } from '../../../ir/expressions.js';
import { bytesOf } from '../../../ir/integers.js';
import type { Expr, Statement, VariablePlace } from '../../../ir/program.js';
import { forEachStatement, isAccess, rewrite } from '../../../ir/walk.js';
import { newBuffer, newRegion } from '../evaluate/views.js';
import { MAX_WAITERS, OUTCOMES, type WaitCall } from '../library/waiting.js';
import type { EvaluationState } from '../values/state.js';
import type { Buffer, Region } from '../values/values.js';

const LOCKED = constant('u32', -1);

const callOf = (state: EvaluationState, statement: Statement): WaitCall | undefined =>
  statement.kind === 'note' ? state.waitCalls.get(statement.tag) : undefined;

const cellOf = ({ region, index }: WaitCall): VariablePlace => ({
  kind: 'variable',
  type: region.type,
  name: region.key,
  index,
});

/** Whether the first access on every path from `start` reads the cell of `call`. */
function readsAgain(state: EvaluationState, { nodes }: Cfg, start: number, call: WaitCall): boolean {
  const reached = new Set(nodes[start].next);
  for (const id of reached) {
    const node = nodes[id];
    if (node.kind === 'exit') return false;
    const action = node.kind === 'action' ? node.action : undefined;
    const waiting = action && callOf(state, action);
    const place = waiting ? cellOf(waiting) : action && isAccess(action) && action.place;
    if (!place) node.next.forEach((next) => reached.add(next));
    else {
      if (
        action?.kind === 'store' ||
        waiting?.kind === 'notify' ||
        place.kind !== 'variable' ||
        place.name !== call.region.key
      )
        return false;
      if (
        place.index?.kind === 'constant' &&
        call.index.kind === 'constant' &&
        place.index.value !== call.index.value
      )
        return false;
    }
  }
  return true;
}

interface Use {
  /** The bodies that wait on the buffer. */
  readonly waiters: number[];
  exact: boolean;
  queues?: Region;
}

function findUses(
  state: EvaluationState,
  bodies: readonly Statement[][],
  used: ReadonlySet<string>,
): Map<Buffer, Use> {
  const uses = new Map<Buffer, Use>();
  bodies.forEach((body, index) => {
    const cfg = buildCfg(body);
    const loose = new Set<WaitCall>();
    cfg.nodes.forEach((node, id) => {
      const call = node.kind === 'action' && callOf(state, node.action);
      if (call && call.kind !== 'notify' && !(call.inLoop && readsAgain(state, cfg, id, call)))
        loose.add(call);
    });
    forEachStatement(body, (statement) => {
      const call = callOf(state, statement);
      if (!call) return;
      const use = uses.get(call.region.buffer) ?? { waiters: [], exact: false };
      uses.set(call.region.buffer, use);
      use.exact ||= loose.has(call) || used.has(call.result.name);
      if (call.kind !== 'notify' && !use.waiters.includes(index)) use.waiters.push(index);
    });
  });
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
    this.code.assume(binary('&&', binary('!=', queue, LOCKED), not(this.has(queue, waiter))));
  }
}

/** `used` are the registers whose values matter. */
export function expandWaits(
  state: EvaluationState,
  bodies: readonly Statement[][],
  used: ReadonlySet<string>,
): Statement[][] {
  const uses = findUses(state, bodies, used);
  return bodies.map((body, index) =>
    rewrite(body, (statement) => {
      const call = callOf(state, statement);
      const use = call && uses.get(call.region.buffer);
      if (!call || !use) return statement;
      state.code.position = statement.position;
      return state.code.block(() => {
        const exact = use.exact && use.waiters.length > 0;
        if (call.kind === 'notify')
          return exact ? new Queue(state, call, use).notify() : state.code.assign(call.result, 0);
        if (exact) new Queue(state, call, use).wait(use.waiters.indexOf(index) + 1);
        else state.code.load(state.register('seen', call.region.type), cellOf(call), 'seq_cst');
      });
    }),
  );
}
