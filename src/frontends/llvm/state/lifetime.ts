// Finds use after free and double free. Each allocation has a flag just before it, which `free` sets
// with a plain store. A program that frees nothing pays nothing.
import { constant } from '../../../ir/expressions.js';
import type { Expr } from '../../../ir/program.js';
import { convert, fold } from './arithmetic.js';
import type { ThreadState } from './memory.js';
import { MARGIN, SLOT_SIZE } from './objects.js';
import { resolve } from './pointers.js';
import { isNull, pointerTo, type Pointer, type Value } from './values.js';

/** Where an object's flag lies: too far before it for a small overrun to meet it. */
export const FLAG_OFFSET = -MARGIN;
const FLAG = { size: 1, isFlag: true };
const FREED = 1n;
export const NOT_HEAP = 2n;
const BAD_FREE = 'free of a pointer that malloc did not return';

function flagOf(at: Pointer | Expr): Pointer | Expr {
  return at.kind === 'pointer'
    ? pointerTo(at.object, FLAG_OFFSET)
    : fold('&', convert(at, 'u64'), -SLOT_SIZE);
}

function readFlag({ code, memory }: ThreadState, at: Pointer | Expr): Expr {
  const flag = flagOf(at);
  const known = memory.known(flag, FLAG);
  if (known) return code.integer(known);
  const { place, target } = memory.access(flag, FLAG);
  code.add({ kind: 'load', target, place, order: 'relaxed', exclusive: false });
  return target;
}

/**
 * Gives the address to use. It depends on the flag, so that the flag is read no later than the access
 * and raises no false alarm. That orders nothing else: the flag's load waits only for the address.
 */
export function checkAlive(state: ThreadState, at: Pointer | Expr): Pointer | Expr {
  const { world, code, thread } = state;
  if (!world.facts.features.has(thread.id ? 'free in threads' : 'free in main')) return at;
  const flag = readFlag(state, at);
  code.assert(fold('!=', flag, FREED), 'use after free');
  if (flag.kind === 'constant' || !code.path.concurrent) return at;
  const zero = fold('&', flag, 0);
  if (at.kind !== 'pointer') return fold('+', convert(at, 'u64'), zero);
  return { ...at, after: zero };
}

export function free(state: ThreadState, address: Value): void {
  const { world, code, memory, thread } = state;
  const at = resolve(world, address);
  if (isNull(at)) return;
  if (
    at.kind === 'aggregate' ||
    at.kind === 'constant' ||
    (at.kind === 'pointer' && at.object.kind !== 'heap')
  )
    return code.fail(BAD_FREE);
  const { facts } = world;
  facts.learn(facts.features, 'free in main');
  const isLast =
    thread.id === 0 && code.path.concurrent && code.path.joined.size === world.threads.length - 1;
  if (isLast) world.threadsAtQuietFree = Math.min(world.threadsAtQuietFree, world.threads.length);
  else facts.learn(facts.features, 'free in threads');
  const bits = at.kind === 'pointer' ? world.addressOf(at) : convert(at, 'u64');
  code.assert(fold('==', fold('&', bits, SLOT_SIZE - 1), MARGIN), BAD_FREE);
  const flag = readFlag(state, at);
  code.assert(fold('!=', flag, FREED), 'double free');
  if (at.kind !== 'pointer') code.assert(fold('!=', flag, NOT_HEAP), BAD_FREE);
  const value = constant('i8', FREED);
  code.add({
    kind: 'store',
    place: memory.access(flagOf(at), FLAG, { stored: value }).place,
    value,
    order: 'relaxed',
  });
  memory.remember(flagOf(at), FLAG.size, value);
}
