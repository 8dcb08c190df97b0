// Mutexes and spin locks. A plain one is not 0 while it is held. A recursive or error-checking one holds the
// handle of its owner, and counts the further times that the owner has locked it.
import type { Expr } from '../../../../ir/program.js';
import { fold } from '../../state/arithmetic.js';
import type { Caller } from '../../state/caller.js';
import { isNull, type Value } from '../../state/values.js';
import { LAST_MUTEX_KIND, readAttributes } from '../attributes.js';
import { EBUSY, EDEADLK, EPERM, resultFor } from '../errors.js';
import { int, succeeds, type Call, type Models } from '../model.js';
import { checkHolder, holderOf, noteGivenBack, noteTaken, ownerOf } from './holders.js';
import { givesUp, SyncObject, takeIfFree, Word, type SyncType } from './object.js';

/** As glibc numbers them. */
export const [RECURSIVE, ERROR_CHECKING] = [1, 2];

const MUTEX: SyncType = {
  noun: 'mutex',
  destroyers: ['pthread_mutex_destroy', 'mtx_destroy'],
  lastKind: LAST_MUTEX_KIND,
};

const [SPIN_LOCK, STREAM_LOCK] = ['spin lock', "stream's lock"];

const hasOwner = (kind: Expr): Expr =>
  fold('||', fold('==', kind, RECURSIVE), fold('==', kind, ERROR_CHECKING));

const takePlain = (
  caller: Caller,
  call: Call,
  address: Value,
  state: Word,
  noun: string,
): Value | undefined =>
  takeIfFree(caller, call, noun, state, holderOf(caller), () => noteTaken(caller, address));

function givePlainBack(caller: Caller, address: Value, state: Word, noun: string): Value {
  if (noteGivenBack(caller, address)) checkHolder(caller, state.load('relaxed'), noun);
  state.store(int(0), 'release');
  return int(0);
}

export class Mutex {
  private readonly object: SyncObject;

  /** `kind` is given if the object does not say, as a stream does not. */
  constructor(
    private readonly caller: Caller,
    private readonly address: Value,
    private readonly kind?: Expr,
  ) {
    this.object = new SyncObject(caller, address, MUTEX);
  }

  initialise(kind: Expr): void {
    const { object, caller } = this;
    const { facts } = caller;
    if (!isNull(kind)) facts.learn(facts.features, 'mutex kinds');
    object.state.store(int(0));
    if (facts.features.has('mutex kinds')) object.count.store(int(0));
    object.initialise(kind);
  }

  /** One that is held stays as it is, as POSIX recommends. */
  destroy(): Value | undefined {
    const { object, caller } = this;
    object.check();
    caller.facts.hasMutexProbes ||= !caller.threads.haveAllBeenJoined;
    return caller.cases([[fold('!=', object.state.load(), 0), () => int(EBUSY)]], () => {
      object.destroy();
      return int(0);
    });
  }

  lock(call: Call): Value | undefined {
    const { caller, address } = this;
    caller.facts.hasMutexProbes ||= givesUp(call);
    const owner = ownerOf(caller);
    const { state } = this.object;
    const kind = this.readKind();
    const again = (): Value | undefined =>
      caller.cases([[fold('==', kind, RECURSIVE), () => this.recount(1)]], () =>
        resultFor(call.name, call.name.includes('try') ? EBUSY : EDEADLK),
      );
    const asOwner = (): Value | undefined =>
      caller.cases([[fold('==', state.load('relaxed'), owner), again]], () =>
        takeIfFree(caller, call, this.kind ? STREAM_LOCK : MUTEX.noun, state, owner),
      );
    return caller.cases([[hasOwner(kind), asOwner]], () =>
      takePlain(caller, call, address, state, MUTEX.noun),
    );
  }

  /** `first` is run unless the call gives an error. */
  unlock({ name }: Call, first: () => void = () => undefined): Value | undefined {
    const { caller } = this;
    const { state, count } = this.object;
    const release = (): Value => {
      state.store(int(0), 'release');
      return int(0);
    };
    const leave = (): Value | undefined => {
      first();
      return caller.cases([[fold('==', count.load(), 0), release]], () => this.recount(-1));
    };
    const asOwner = (): Value | undefined =>
      caller.cases([[fold('==', state.load('relaxed'), ownerOf(caller)), leave]], () =>
        resultFor(name, EPERM),
      );
    return caller.cases([[hasOwner(this.readKind()), asOwner]], () => {
      first();
      return givePlainBack(caller, this.address, state, MUTEX.noun);
    });
  }

  /** Only a program that has other kinds of mutex than the plain one pays for telling them apart. */
  private readKind(): Expr {
    if (this.kind) return this.kind;
    if (this.caller.facts.features.has('mutex kinds')) return this.object.check();
    this.object.checkIfInDoubt();
    return int(0);
  }

  private recount(by: number): Value {
    const { count } = this.object;
    count.store(fold('+', count.load(), by));
    return int(0);
  }
}

export const MUTEXES: Models = [
  [
    /^(?:pthread_mutex|mtx)_(?:try|timed|clock)?lock$/,
    (caller, call) => new Mutex(caller, call.arg(0)).lock(call),
  ],
  ['pthread_mutex_unlock mtx_unlock', (caller, call) => new Mutex(caller, call.arg(0)).unlock(call)],
  [
    'pthread_mutex_init',
    succeeds((caller, { arg }) =>
      new Mutex(caller, arg(0)).initialise(readAttributes(caller, arg(1), 'pthread_mutexattr_settype')),
    ),
  ],
  [
    'mtx_init',
    succeeds((caller, { arg }) =>
      new Mutex(caller, arg(0)).initialise(fold('&', caller.code.integer(arg(1)), RECURSIVE)),
    ),
  ],
  [MUTEX.destroyers.join(' '), (caller, { arg }) => new Mutex(caller, arg(0)).destroy()],
  [
    'pthread_spin_lock pthread_spin_trylock',
    (caller, call) => takePlain(caller, call, call.arg(0), new Word(caller, call.arg(0)), SPIN_LOCK),
  ],
  [
    'pthread_spin_unlock',
    (caller, { arg }) => givePlainBack(caller, arg(0), new Word(caller, arg(0)), SPIN_LOCK),
  ],
  ['pthread_spin_init', succeeds((caller, { arg }) => new Word(caller, arg(0)).store(int(0)))],
  ['pthread_spin_destroy', succeeds((caller, { arg }) => new Word(caller, arg(0)).load())],
];
