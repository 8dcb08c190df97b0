// Turns the notes that stand for waits and notifies into accesses, in one of two ways for each buffer.
//
// Exactly, as the language defines them: each cell has a queue of waiters, guarded by a lock.
//
// Or, if no result is used and every wait only polls (see `polling.ts`), a wait may be a load that returns
// at once. That leaves a spin loop, which is much quicker to check, but never sleeps. So init chooses
// between such runs, and runs that use the queue only to sleep and to wake a sleeper.
import { binary, constant } from '../../../ir/expressions.js';
import type { Expr, RegisterRef, Statement } from '../../../ir/program.js';
import { forEachStatement, rewrite } from '../../../ir/walk.js';
import { MAX_WAITERS, type WaitCall } from '../library/waiting.js';
import type { EvaluationState } from '../values/state.js';
import type { Buffer, Region } from '../values/values.js';
import { hiddenWords, loadCell, Queue, wordOf, type Use } from './queue.js';

const EITHER = [{ low: 0n, high: 1n }];

export const callOf = (state: EvaluationState, statement: Statement): WaitCall | undefined =>
  statement.kind === 'note' ? state.waitCalls.get(statement.tag) : undefined;

function findUses(state: EvaluationState, bodies: readonly Statement[][]): Map<Buffer, Use> {
  const uses = new Map<Buffer, Use>();
  bodies.forEach((body, index) =>
    forEachStatement(body, (statement) => {
      const call = callOf(state, statement);
      if (!call) return;
      const use = uses.get(call.region.buffer) ?? { waiters: [] };
      uses.set(call.region.buffer, use);
      if (call.kind !== 'notify' && !use.waiters.includes(index)) use.waiters.push(index);
      use.hasUntimedWait ||= call.kind === 'wait';
    }),
  );
  return uses;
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
    else if (use.waiters.length > MAX_WAITERS)
      state.unsupported(`waiting by more than ${MAX_WAITERS} threads on one buffer`);
    else if (call.kind === 'notify') new Queue(state, call, use).notify();
    else new Queue(state, call, use).wait(constant('u32', use.waiters.indexOf(body) + 1));
  };
  return expandCalls(state, bodies, write, ({ region }) => queued.has(region.buffer));
}

/** Waiters are numbered as they first sleep, so that threads with the same code stay alike. */
class Numbers {
  private readonly counter: Region;
  private readonly registers = new Map<number, RegisterRef>();

  constructor(
    private readonly state: EvaluationState,
    private readonly waiters: number,
  ) {
    this.counter = hiddenWords(state, 'wait queue.seats', 1);
  }

  of(body: number): Expr {
    const { state, waiters } = this;
    const { code } = state;
    if (waiters === 1) return constant('u32', 1);
    const own = this.registers.get(body) ?? state.register('waiter', 'u32');
    this.registers.set(body, own);
    code.if(binary('==', own, 0), () => {
      const [target, place, operand] = [
        state.register('before', 'u32'),
        wordOf(this.counter),
        constant('u32', 1),
      ];
      code.add({ kind: 'rmw', operation: 'add', target, place, operand, order: 'relaxed' });
      code.assign(own, binary('+', target, 1));
      const bound = { name: 'waiters', limit: MAX_WAITERS };
      if (waiters > MAX_WAITERS)
        code.if(binary('>', own, MAX_WAITERS), () => code.add({ kind: 'cut', bound }));
    });
    return own;
  }
}

export function expandPolls(state: EvaluationState, bodies: readonly Statement[][]): Statement[][] {
  const { code } = state;
  code.position = state.fork?.marker.position ?? code.position;
  const uses = findUses(state, bodies);
  const numbers = new Map<Use, Numbers>();
  const areOff = wordOf(hiddenWords(state, 'wait queue.off', 1));
  const chosen = (name: string): RegisterRef => {
    const target = state.register(name, 'u32');
    code.choose(target, EITHER);
    return target;
  };
  const [init, ...others] = expandCalls(state, bodies, (call, body) => {
    const seen = call.kind === 'notify' ? undefined : loadCell(state, call);
    const use = uses.get(call.region.buffer);
    // If every wait has a timeout, nobody can sleep for ever.
    if (!use?.hasUntimedWait) return;
    const [queue, isOff] = [new Queue(state, call, use), state.register('queues_off', 'u32')];
    const own = numbers.get(use) ?? new Numbers(state, use.waiters.length);
    numbers.set(use, own);
    const sleep = (): void => queue.sleep(() => own.of(body));
    const sleepUnlessLate = (): void => code.if(binary('==', chosen('timed_out'), 0), sleep);
    code.load(isOff, areOff);
    code.if(binary('==', isOff, 0), () => {
      if (seen) code.if(binary('==', seen, call.operand), call.kind === 'wait' ? sleep : sleepUnlessLate);
      else queue.notifyIfInUse();
    });
  });
  const choose = (): void => code.store(areOff, chosen('spurious_wakeups'));
  return [numbers.size ? [...code.block(choose), ...init] : init, ...others];
}
