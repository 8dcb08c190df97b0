// Condition variables. Their sleepers are in the wait queue, in the runs that keep it.
import { FALSE, TRUE } from '../../../../ir/expressions.js';
import type { Storage } from '../../state/allocator.js';
import { choice, convert, fold, negate } from '../../state/arithmetic.js';
import type { Caller } from '../../state/caller.js';
import { ABOUT_TO_WAIT, handleOf, HANDLES, WOKEN_SPURIOUSLY } from '../../state/threads.js';
import type { Value } from '../../state/values.js';
import { readAttributes } from '../attributes.js';
import { ETIMEDOUT, resultFor } from '../errors.js';
import {
  ADDRESS,
  cellOf,
  declares,
  int,
  NULL,
  succeeds,
  type Call,
  type Model,
  type Models,
} from '../model.js';
import { Mutex } from './mutexes.js';
import { givesUp, SyncObject, timedResult, type SyncType } from './object.js';
import { WaitQueue } from './queue.js';

const CONDITION: SyncType = {
  noun: 'condition variable',
  destroyers: [
    'pthread_cond_destroy',
    'cnd_destroy',
    ...[1, 2].map((n) => `_ZNSt18condition_variableD${n}Ev`),
  ],
};

const conditionOf = (caller: Caller, { arg }: Call): SyncObject => new SyncObject(caller, arg(0), CONDITION);

/** By handle, the variable that each thread is waiting on. */
const AWAITED: Storage = { name: 'waits on', cellSize: 8, cells: HANDLES };
const AWAITED_CELL = { ...ADDRESS, order: 'relaxed' } as const;

/**
 * Only a program that may destroy a variable while threads run pays for this. The state is then the
 * handle of the last thread to wait since the last signal, and `AWAITED` says whether it has left.
 */
const tracksWaiters = (caller: Caller): boolean =>
  caller.facts.features.has('condition waiters') && declares(caller, ...CONDITION.destroyers);

function noteAwaited(caller: Caller, condition: Value): void {
  caller.memory.store(cellOf(caller, AWAITED, handleOf(caller.threads.self)), condition, AWAITED_CELL);
}

function forgetWaiters(caller: Caller, call: Call): void {
  if (tracksWaiters(caller)) conditionOf(caller, call).state.store(int(0), 'relaxed');
}

/** It does not touch the variable once it has unlocked, since a signal and a destruction may follow at once. */
function wait(caller: Caller, call: Call, address: Value): Value | undefined {
  const { code, facts, threads } = caller;
  const isTimed = givesUp(call);
  // For `stopIdleWakes`. A timed wait may end again and again in earnest.
  const flag = facts.shortcuts && !isTimed ? code.declare('bool', 'idle') : undefined;
  const note = (tag: string): void => flag && code.add({ kind: 'note', tag, values: [flag] });
  note(ABOUT_TO_WAIT);
  const condition = conditionOf(caller, call);
  condition.check();
  // When main destroys the variable, nothing is known yet of the threads that others create.
  if (threads.isNested) facts.learn(facts.features, 'condition waiters');
  if (tracksWaiters(caller)) {
    noteAwaited(caller, call.arg(0));
    condition.state.store(handleOf(threads.self), 'relaxed');
  }
  const isLate = isTimed ? code.choose('bool', 'timed_out') : FALSE;
  const ending = choice(isLate, resultFor(call.name, ETIMEDOUT), int(0));
  const result = isTimed ? timedResult(caller, call, ending) : ending;
  const [mutex, queue] = [new Mutex(caller, address), new WaitQueue(caller)];
  const isKept = queue.isKeptForWait();
  // After an idle turn it sleeps in any run, so that it hangs if no signal comes.
  const sleeps = flag ? fold('||', isKept, flag) : fold('&&', isKept, negate(isLate));
  const enter = (): void => void caller.cases([[sleeps, () => queue.enter({ address: call.arg(0) })]]);
  const error = code.integer(mutex.unlock(call, enter) ?? int(0));
  const outcome = caller.cases([[fold('!=', error, 0), () => error]], () => {
    caller.cases([[sleeps, () => queue.sleep(isTimed ? TRUE : FALSE, 'a signal on a condition variable')]]);
    if (flag) code.assume(negate(flag));
    mutex.lock({ ...call, name: 'pthread_mutex_lock' });
    if (flag) caller.cases([[negate(isKept), () => note(WOKEN_SPURIOUSLY)]]);
    return result;
  });
  if (tracksWaiters(caller)) noteAwaited(caller, NULL);
  return outcome;
}

const initialise: Model = succeeds((caller, call) => {
  if (call.name === 'pthread_cond_init') readAttributes(caller, call.arg(1));
  forgetWaiters(caller, call);
  conditionOf(caller, call).initialise();
});

const destroy = succeeds((caller, call) => {
  const { code, facts, memory, threads } = caller;
  const condition = conditionOf(caller, call);
  if (!threads.haveAllBeenJoined) facts.learn(facts.features, 'condition waiters');
  condition.check();
  if (tracksWaiters(caller)) {
    const waiter = condition.state.load('relaxed');
    const checkHasLeft = (): void => {
      const awaited = convert(
        code.integer(memory.load(cellOf(caller, AWAITED, waiter), AWAITED_CELL)),
        'u64',
      );
      code.assert(
        fold('!=', awaited, code.integer(call.arg(0))),
        'destruction of a condition variable that a thread waits on',
      );
    };
    caller.cases([[fold('!=', waiter, 0), checkHasLeft]]);
  }
  condition.destroy();
});

const signal = succeeds((caller, call) => {
  conditionOf(caller, call).check();
  forgetWaiters(caller, call);
  const [queue, most] = [new WaitQueue(caller), /broadcast|notify_all/.test(call.name) ? undefined : int(1)];
  const wakes = caller.facts.shortcuts && queue.mayHoldOthers() ? TRUE : queue.isKeptForWake();
  caller.cases([[wakes, () => void queue.wake({ address: call.arg(0) }, most)]]);
});

export const CONDITIONS: Models = [
  [/^(?:pthread_cond|cnd)_init$|^_ZNSt18condition_variableC[12]Ev$/, initialise],
  [CONDITION.destroyers.join(' '), destroy],
  [/^(?:pthread_cond|cnd)_(?:signal|broadcast)$|^_ZNSt18condition_variable10notify_(?:one|all)Ev$/, signal],
  [/^(?:pthread_cond|cnd)_(?:timed|clock)?wait$/, (caller, call) => wait(caller, call, call.arg(1))],
  // A std::unique_lock starts with the address of its mutex.
  [
    /^_ZNSt18condition_variable4waitE/,
    (caller, call) => wait(caller, call, caller.memory.load(call.arg(1), ADDRESS)),
  ],
];
