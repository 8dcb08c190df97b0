// What mutexes and their kin have in common. Each is a few words of the object itself, so a null, freed or
// dangling one fails as any other access does.
//
// A call orders no more than its standard says: taking is an acquire and giving back is a release. A call
// that takes nothing only loads, because on x86 even a read-modify-write that fails is a full fence.
import type { Expr, PortableOrder, RmwOperation } from '../../../../ir/program.js';
import { DESTROYED, SYNC_WORDS } from '../../shapes.js';
import { choice, convert, fold } from '../../state/arithmetic.js';
import type { Caller } from '../../state/caller.js';
import { offsetBy } from '../../state/pointers.js';
import type { Value } from '../../state/values.js';
import { readTime } from '../clocks.js';
import { EBUSY, EINVAL, ETIMEDOUT, resultFor } from '../errors.js';
import { declares, int, WORD, type Call } from '../model.js';

export class Word {
  private readonly address: Value;

  constructor(
    private readonly caller: Caller,
    object: Value,
    offset = 0,
  ) {
    this.address = offsetBy(caller.code, object, offset);
  }

  load(order?: PortableOrder): Expr {
    return this.signed(this.caller.memory.load(this.address, { ...WORD, order }));
  }

  acquireByFence(): Expr {
    return this.signed(this.caller.memory.load(this.address, { ...WORD, order: 'acquire', isByFence: true }));
  }

  store(value: Value, order?: PortableOrder): void {
    this.caller.memory.store(this.address, this.signed(value), { ...WORD, order });
  }

  modify(operation: RmwOperation, by: Expr, order: PortableOrder): Expr {
    return this.signed(this.caller.memory.modify(this.address, operation, by, { ...WORD, order }));
  }

  /** Whether it went from `from` to `to`, with acquire order. */
  take(from: Expr, to: Expr, weak = false): Expr {
    const attributes = { ...WORD, order: 'acquire' } as const;
    return this.caller.memory.exchange(this.address, from, to, attributes, 'relaxed', weak).succeeded;
  }

  /**
   * Takes it from the value that was just `seen` there. If another thread has changed it since, this run
   * ends here, and another has the load come later.
   */
  takeAsSeen(seen: Expr, to: Expr): void {
    this.caller.code.assume(this.take(seen, to));
  }

  private signed(value: Value): Expr {
    return convert(this.caller.code.integer(value), 'i32');
  }
}

export interface SyncType {
  readonly noun: string;
  /** The functions that destroy one. */
  readonly destroyers: readonly string[];
  /** Kinds are numbered from 0. Any other number shows that the object is not fit for use. */
  readonly lastKind?: number;
}

export class SyncObject {
  readonly state: Word;
  readonly count: Word;
  private readonly kind: Word;

  constructor(
    private readonly caller: Caller,
    private readonly address: Value,
    private readonly type: SyncType,
  ) {
    this.state = new Word(caller, address, SYNC_WORDS.state);
    this.count = new Word(caller, address, SYNC_WORDS.count);
    this.kind = new Word(caller, address, SYNC_WORDS.kind);
  }

  initialise(kind = int(0)): void {
    this.kind.store(kind);
  }

  /** Fails unless it is initialised, and gives its kind. */
  check(): Expr {
    const { noun, lastKind = 0 } = this.type;
    const kind = this.kind.load();
    this.caller.code.assert(
      fold('<=', convert(kind, 'u32'), lastKind),
      `use of a ${noun} that is destroyed or not initialised`,
    );
    return kind;
  }

  /** For a call that goes on to access the state. It spares a load to a program that destroys none. */
  checkIfInDoubt(): void {
    const { address, caller, type } = this;
    const isFresh = address.kind === 'pointer' && !address.object.initial;
    if (isFresh || !caller.facts.shortcuts || declares(caller, ...type.destroyers)) this.check();
  }

  destroy(): void {
    this.kind.store(int(DESTROYED));
  }
}

/** Whether the function gives up, at once or in time, where it cannot have what it asks for. */
export const givesUp = ({ name }: Call): boolean => /try|timed|clock/.test(name);

/** The result of a timed function, whose time is its last argument. `result` is that for a time in range. */
export function timedResult(
  caller: Caller,
  { name, args, arg }: Call,
  result = resultFor(name, ETIMEDOUT),
): Expr {
  return choice(readTime(caller, arg(args.length - 1)), result, resultFor(name, EINVAL));
}

export const giveUp = (caller: Caller, call: Call): Expr =>
  call.name.includes('try') ? resultFor(call.name, EBUSY) : timedResult(caller, call);

/** Takes the word of a `noun` from 0 to `holder`, and then runs `taken`. Gives the function's result. */
export function takeIfFree(
  caller: Caller,
  call: Call,
  noun: string,
  word: Word,
  holder: Expr,
  taken: () => void = () => undefined,
): Value | undefined {
  const succeed = (): Expr => {
    taken();
    return int(0);
  };
  if (!givesUp(call)) {
    caller.code.waitUntil(word.take(int(0), holder), `a ${noun}`);
    return succeed();
  }
  const fail = (): Expr => giveUp(caller, call);
  // Only C's own may fail spuriously.
  const attempt = (): Value | undefined =>
    caller.cases([[word.take(int(0), holder, call.name === 'mtx_trylock'), succeed]], fail);
  return caller.cases([[fold('==', word.load('relaxed'), 0), attempt]], fail);
}
