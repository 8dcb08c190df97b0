// Only its holder may give a lock back. Mostly the thread's own code shows that it is the holder, since it
// has just taken the lock at that very address. Only a program where it does not pays for naming holders.
import { constant } from '../../../../ir/expressions.js';
import type { Expr } from '../../../../ir/program.js';
import type { Storage } from '../../state/allocator.js';
import { fold } from '../../state/arithmetic.js';
import type { Caller } from '../../state/caller.js';
import { sameValue, type Value } from '../../state/values.js';
import { int } from '../model.js';

/** A bit for each address at which the thread is sure to hold a lock. It counts only while it is a constant. */
const HELD: Storage = { name: 'locks held', cellSize: 8, cells: 1, perThread: true };
const MASK = { size: 8 };

/** By thread, the addresses that the bits stand for. */
const addresses = new WeakMap<Caller, Value[]>();

/** It is 0 once the bits have run out. */
function bitOf(caller: Caller, address: Value): bigint {
  const known = addresses.get(caller) ?? [];
  addresses.set(caller, known);
  const plain = address.kind === 'pointer' ? { ...address, after: undefined } : address;
  const index = known.findIndex((each) => sameValue(each, plain));
  if (index >= 0) return 1n << BigInt(index);
  return known.length < 8 * MASK.size ? 1n << BigInt(known.push(plain) - 1) : 0n;
}

function surelyHeld({ allocator, memory }: Caller): bigint {
  const mask = memory.load(allocator.storage(HELD), MASK);
  return mask.kind === 'constant' ? mask.value : 0n;
}

const setHeld = ({ allocator, memory }: Caller, mask: bigint): void =>
  memory.store(allocator.storage(HELD), constant('u64', mask), MASK);

export const ownerOf = ({ threads }: Caller): Expr => int(threads.self + 1);

export const namesHolders = ({ facts }: Caller): boolean => facts.features.has('lock holders');

/** What a lock holds while this thread has it. */
export const holderOf = (caller: Caller): Expr => (namesHolders(caller) ? ownerOf(caller) : int(1));

export function noteTaken(caller: Caller, address: Value): void {
  if (caller.facts.shortcuts) setHeld(caller, surelyHeld(caller) | bitOf(caller, address));
}

/** Gives whether it is in doubt that the thread holds the lock, so that the caller has to check. */
export function noteGivenBack(caller: Caller, address: Value): boolean {
  const { facts } = caller;
  if (!facts.shortcuts) return true;
  const [held, bit] = [surelyHeld(caller), bitOf(caller, address)];
  // An address in doubt may be another name for any of the others.
  setHeld(caller, held & bit ? held ^ bit : 0n);
  if (!(held & bit)) facts.learn(facts.features, 'lock holders');
  return !(held & bit);
}

export const notHeld = (noun: string): string => `unlock of a ${noun} that the thread does not hold`;

export const checkHolder = (caller: Caller, holder: Expr, noun: string): void =>
  caller.code.assert(fold('==', holder, ownerOf(caller)), notHeld(noun));
