// Condition variables. A wait may always end spuriously, so every run is one in which signals wake nobody.
import type { Expr } from '../../../../ir/program.js';
import { choice, fold } from '../../state/arithmetic.js';
import type { Caller } from '../../state/caller.js';
import type { Value } from '../../state/values.js';
import { readAttributes } from '../attributes.js';
import { ETIMEDOUT, resultFor } from '../errors.js';
import { ADDRESS, int, succeeds, type Call, type Model, type Models } from '../model.js';
import { Mutex } from './mutexes.js';
import { givesUp, SyncObject, timedResult, type SyncType } from './object.js';

const CONDITION: SyncType = {
  noun: 'condition variable',
  destroyers: [
    'pthread_cond_destroy',
    'cnd_destroy',
    ...[1, 2].map((n) => `_ZNSt18condition_variableD${n}Ev`),
  ],
};

const conditionOf = (caller: Caller, { arg }: Call): SyncObject => new SyncObject(caller, arg(0), CONDITION);

/** It does not touch the variable once it has unlocked, since a signal and a destruction may follow at once. */
function wait(caller: Caller, call: Call, address: Value): Value | undefined {
  const { code } = caller;
  conditionOf(caller, call).check();
  const eitherEnd = (): Expr =>
    choice(code.choose('bool', 'timed_out'), resultFor(call.name, ETIMEDOUT), int(0));
  const result = givesUp(call) ? timedResult(caller, call, eitherEnd()) : int(0);
  const mutex = new Mutex(caller, address);
  const error = code.integer(mutex.unlock(call) ?? int(0));
  return caller.cases([[fold('!=', error, 0), () => error]], () => {
    mutex.lock({ ...call, name: 'pthread_mutex_lock' });
    return result;
  });
}

const initialise: Model = succeeds((caller, call) => {
  if (call.name === 'pthread_cond_init') readAttributes(caller, call.arg(1));
  conditionOf(caller, call).initialise();
});

const destroy = succeeds((caller, call) => {
  const condition = conditionOf(caller, call);
  condition.check();
  condition.destroy();
});

export const CONDITIONS: Models = [
  [/^(?:pthread_cond|cnd)_init$|^_ZNSt18condition_variableC[12]Ev$/, initialise],
  [CONDITION.destroyers.join(' '), destroy],
  [
    /^(?:pthread_cond|cnd)_(?:signal|broadcast)$|^_ZNSt18condition_variable10notify_(?:one|all)Ev$/,
    succeeds((caller, call) => conditionOf(caller, call).check()),
  ],
  [/^(?:pthread_cond|cnd)_(?:timed|clock)?wait$/, (caller, call) => wait(caller, call, call.arg(1))],
  // A std::unique_lock starts with the address of its mutex.
  [
    /^_ZNSt18condition_variable4waitE/,
    (caller, call) => wait(caller, call, caller.memory.load(call.arg(1), ADDRESS)),
  ],
];
