// Barriers. Arrivals are counted for ever, and each waits until its own group is complete.
import { SYNC_WORDS } from '../../shapes.js';
import { choice, fold } from '../../state/arithmetic.js';
import type { Caller } from '../../state/caller.js';
import type { Value } from '../../state/values.js';
import { readAttributes } from '../attributes.js';
import { EINVAL } from '../errors.js';
import { declares, int, succeeds, type Model, type Models } from '../model.js';
import { SyncObject, Word, type SyncType } from './object.js';

const BARRIER: SyncType = { noun: 'barrier', destroyers: ['pthread_barrier_destroy'] };
const SERIAL_THREAD = -1;

/**
 * A thread may destroy a barrier as soon as its own wait returns, so destroying waits until the others
 * have left too. Only a program that may destroy one that early pays for counting them.
 */
const departuresOf = (caller: Caller, barrier: Value): Word | undefined =>
  caller.facts.features.has('barrier departures') ? new Word(caller, barrier, SYNC_WORDS.left) : undefined;

const initialise: Model = (caller, { arg }) => {
  const [barrier, size] = [new SyncObject(caller, arg(0), BARRIER), caller.code.integer(arg(2))];
  readAttributes(caller, arg(1));
  barrier.state.store(int(0));
  barrier.count.store(size);
  departuresOf(caller, arg(0))?.store(int(0));
  barrier.initialise();
  return choice(fold('==', size, 0), int(EINVAL), int(0));
};

const wait: Model = (caller, { arg }) => {
  const { code, facts, threads } = caller;
  const barrier = new SyncObject(caller, arg(0), BARRIER);
  // When main destroys the barrier, nothing is known yet of the threads that others create.
  if (threads.isNested && declares(caller, ...BARRIER.destroyers))
    facts.learn(facts.features, 'barrier departures');
  barrier.checkIfInDoubt();
  const size = barrier.count.load();
  code.assert(fold('>', size, 0), 'wait at a barrier that is not initialised');
  const before = barrier.state.modify('add', int(1), 'release');
  const rank = fold('%', before, size);
  const complete = fold('+', fold('-', before, rank), size);
  // On Arm, an acquire load after the release would make the two a full fence.
  code.waitUntil(fold('>=', barrier.state.acquireByFence(), complete), 'the other threads at a barrier');
  departuresOf(caller, arg(0))?.modify('add', int(1), 'release');
  return choice(fold('==', rank, 0), int(SERIAL_THREAD), int(0));
};

const destroy = succeeds((caller, { arg }) => {
  const { code, facts, threads } = caller;
  const barrier = new SyncObject(caller, arg(0), BARRIER);
  if (!threads.haveAllBeenJoined) facts.learn(facts.features, 'barrier departures');
  barrier.check();
  const departures = departuresOf(caller, arg(0));
  if (departures) {
    const [arrivals, size] = [barrier.state.load('relaxed'), barrier.count.load()];
    const waiting = fold('%', arrivals, fold('max', size, 1));
    code.assert(fold('==', waiting, 0), 'destruction of a barrier that a thread waits at');
    code.waitUntil(fold('>=', departures.load('acquire'), arrivals), 'the other threads to leave a barrier');
  }
  barrier.destroy();
});

export const BARRIERS: Models = [
  ['pthread_barrier_init', initialise],
  ['pthread_barrier_wait', wait],
  [BARRIER.destroyers.join(' '), destroy],
];
