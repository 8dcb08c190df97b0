// Loads, stores and read-modify-writes of scalars. A private object's never reach the output, and
// neither do loads whose value is known.
import { anyOf, constant, FALSE, modified, TRUE } from '../../../ir/expressions.js';
import { bitsOf, type IntType } from '../../../ir/integers.js';
import { evaluate } from '../../../ir/operators.js';
import { acquires } from '../../../ir/orders.js';
import { outOfBounds } from '../../../ir/passes/faults.js';
import { BAD_ADDRESS } from '../../../ir/passes/pointers.js';
import type { Expr, Order, Place, PortableOrder, RegisterRef, RmwOperation } from '../../../ir/program.js';
import { DESTROYED, MUTEX_KIND, type Leaf } from '../shapes.js';
import { choice, convert, fold, plus, typeFor } from './arithmetic.js';
import type { Emitter } from './emitter.js';
import { Lifetimes } from './lifetime.js';
import { SHADOW_OFFSET, SLOT_BITS, type MemoryObject } from './objects.js';
import { Bytes } from './path.js';
import { compare, indexRange, resolve } from './pointers.js';
import { MAX_REGISTER_ARRAY, PrivateMemory } from './private-memory.js';
import { isNull, isStatic, sameValue, type Pointer, type Value } from './values.js';
import type { Site, ThreadContext, ThreadPlan, World } from './world.js';

/** One thread's view of the pass. */
export interface ThreadState {
  readonly world: World;
  readonly thread: ThreadPlan;
  readonly code: Emitter;
  readonly memory: Memory;
}

export interface AccessAttributes {
  readonly size: number;
  /** Missing for a plain access. */
  readonly order?: PortableOrder;
  readonly volatile?: boolean;
  /** It is of a model's own state. Without an order it is relaxed, but left out like a plain one if it is known. */
  readonly neverRaces?: boolean;
  /** The value is a pointer, so it has no sign. */
  readonly isPointer?: boolean;
  /** It stands for a read of this many bytes, and is of the last. */
  readonly lastOf?: Expr;
  /** It is an acquire load that hardware makes of a relaxed load and a fence. */
  readonly isByFence?: boolean;
}

export interface Exchange {
  readonly old: Value;
  readonly succeeded: Expr;
}

const orderOf = ({ order, neverRaces }: AccessAttributes): Order =>
  order ?? (neverRaces ? 'relaxed' : 'plain');

const dependent = (pointer: Pointer, zero: Expr): Pointer => ({
  ...pointer,
  after: plus(zero, pointer.after),
});

const after = (at: Pointer | Expr, zero: Expr | undefined): Pointer | Expr =>
  !zero ? at : at.kind === 'pointer' ? dependent(at, zero) : plus(convert(at, 'u64'), zero);

/**
 * Puts the zero from a shadow into the address of an access, or else into its values. An address
 * dependency would keep all later stores behind the shadow, as only an acquire keeps them behind the access.
 */
const waitFor = (zero: Expr | undefined, isAcquire: boolean): [address?: Expr, values?: Expr] =>
  isAcquire ? [zero, undefined] : [undefined, zero];

export class Memory {
  readonly lifetimes: Lifetimes;
  private readonly bytes: Bytes;
  private readonly registers: PrivateMemory;

  constructor(
    private readonly world: World,
    private readonly code: Emitter,
    private readonly thread: ThreadPlan,
  ) {
    this.bytes = new Bytes(world);
    this.registers = new PrivateMemory(world, code);
    this.lifetimes = new Lifetimes({ world, code, thread, memory: this });
  }

  get context(): ThreadContext {
    const { world, thread } = this;
    const { concurrent, joined } = this.code.path;
    const created = world.threads.length;
    const hasJoinedAll = joined.size === created - 1 && !world.facts.features.has('nested threads');
    return {
      thread: thread.id,
      concurrent,
      created,
      joined,
      isAlone: !thread.id && (!concurrent || hasJoinedAll),
    };
  }

  /** Ties a constant address to its object again. */
  resolve(address: Value): Value {
    return resolve(this.world, address);
  }

  isNotNull(address: Value): Expr {
    return compare(this.world, this.code, 'ne', address, constant('u64', 0), 64);
  }

  /** Whether it points into a constant. It may miss one whose address has yet to become an integer. */
  isInConstant(address: Value): Expr {
    if (address.kind === 'pointer') return address.object.readOnly ? TRUE : FALSE;
    const { addresses, mayLeak } = this.world;
    const slot = fold('>>', convert(this.code.integer(address), 'u64'), SLOT_BITS);
    const arrays = [...mayLeak].filter(({ readOnly, shape }) => readOnly && shape?.kind === 'array');
    return anyOf(arrays.map((array) => fold('==', slot, addresses.addressOf(array) >> SLOT_BITS)));
  }

  /** Whether `length` bytes at each address are the same bytes, or share none. */
  areSameOrApart(first: Value, second: Value, length: number): Expr {
    const gaps = length < 2 ? undefined : this.gapsBetween(first, second);
    if (!gaps) return TRUE;
    const [above, below] = gaps.map((gap) => fold('>=', fold('-', gap, 1), length - 1));
    return fold('&&', above, below);
  }

  /** Whether two areas share no byte. */
  areApart(first: Value, firstLength: Expr, second: Value, secondLength: Expr): Expr {
    const gaps = this.gapsBetween(first, second);
    return gaps ? fold('&&', fold('>=', gaps[0], secondLength), fold('>=', gaps[1], firstLength)) : TRUE;
  }

  /** Each address less the other, unless they are sure to be in different objects. */
  private gapsBetween(first: Value, second: Value): [Expr, Expr] | undefined {
    const objects = [first, second].flatMap((each) => (each.kind === 'pointer' ? each.object : []));
    const mayMeet = objects.length === 2 ? objects[0] === objects[1] : !objects.at(0)?.isPrivate;
    if (!mayMeet) return undefined;
    const [a, b] = [first, second].map((each) =>
      each.kind === 'pointer' ? this.world.addressOf(each) : convert(this.code.integer(each), 'u64'),
    );
    return [fold('-', a, b), fold('-', b, a)];
  }

  load(address: Value, attributes: AccessAttributes): Value {
    const [{ size }, order] = [attributes, orderOf(attributes)];
    const at = this.reach(address, attributes, false);
    if (at.kind === 'pointer' && at.object.isPrivate) return this.registers.load(at, size);
    const shadow = this.lifetimes.check(at, attributes);
    const known = this.known(at, attributes);
    if (known) return this.result(this.result(known, shadow), at.kind === 'pointer' ? at.after : undefined);
    const [early, late] = waitFor(shadow, acquires(order));
    const { place, target } = this.access(after(at, early), attributes);
    this.code.add({ kind: 'load', target, place, order, exclusive: false });
    return this.result(target, late);
  }

  store(address: Value, value: Value, attributes: AccessAttributes): void {
    const [{ size }, order] = [attributes, orderOf(attributes)];
    const at = this.reach(address, attributes, true);
    if (at.kind === 'pointer') {
      this.learnFrom(this.world.leafAt(at), value);
      this.lifetimes.noteStored(at, value);
    }
    if (at.kind === 'pointer' && at.object.isPrivate) return this.registers.store(at, value, size);
    const shadow = this.lifetimes.check(at, attributes);
    const stored = isStatic(value) ? value : undefined;
    const { place } = this.access(at, attributes, { stored, mayBeLate: !!shadow });
    this.code.add({
      kind: 'store',
      place,
      value: plus(convert(this.code.integer(value), place.type), shadow),
      order,
    });
    this.remember(at, size, value);
  }

  /** Gives the old value. Only `min` and `max` heed `signed`. */
  modify(
    address: Value,
    operation: RmwOperation,
    by: Value,
    attributes: AccessAttributes,
    signed?: boolean,
  ): Value {
    const { size, order = 'relaxed' } = attributes;
    const at = this.reach(address, attributes, true, true);
    const shadow = this.lifetimes.check(at, attributes);
    const type = signed === undefined ? undefined : typeFor(size * 8, signed);
    const old = this.known(at, { size, order });
    const operand = this.code.integer(by);
    if (old && (operation === 'swap' || (old.kind === 'constant' && operand.kind === 'constant'))) {
      const before = convert(this.code.integer(old), type ?? operand.type);
      const next =
        operation === 'swap'
          ? by
          : constant(
              before.type,
              evaluate(modified(operation, before, convert(operand, before.type)), () => 0n),
            );
      this.store(at, next, { size });
      return old;
    }
    const [early, late] = waitFor(shadow, acquires(order));
    // What a swap writes does not wait for what it reads, so a later load can take it early.
    const mayBeLate = !!late && operation === 'swap';
    const { place, target } = this.access(after(at, early), attributes, { type, mayBeLate });
    this.code.add({
      kind: 'rmw',
      target,
      operation,
      place,
      operand: plus(convert(operand, place.type), late),
      order,
    });
    this.remember(at, size, undefined);
    return this.result(target, late);
  }

  exchange(
    address: Value,
    expected: Value,
    desired: Value,
    attributes: AccessAttributes,
    failureOrder: PortableOrder = 'relaxed',
    weak = false,
  ): Exchange {
    const { size, order = 'relaxed' } = attributes;
    const { code } = this;
    const at = this.reach(address, attributes, true, true);
    const shadow = this.lifetimes.check(at, attributes);
    const old = weak ? undefined : this.known(at, { size, order });
    if (old && isStatic(old) && isStatic(expected)) {
      const succeeded = fold('==', code.integer(old), code.integer(expected));
      if (sameValue(succeeded, constant('bool', 1))) this.store(at, desired, { size });
      return { old, succeeded };
    }
    const [early, late] = waitFor(shadow, acquires(order) || acquires(failureOrder));
    const { place, target } = this.access(after(at, early), attributes);
    const succeeded = this.world.register('bool', 'succeeded');
    const [wanted, next] = [expected, desired].map((value) => convert(code.integer(value), place.type));
    code.add({
      kind: 'cas',
      target,
      succeeded,
      place,
      expected: plus(wanted, late),
      desired: next,
      order,
      failureOrder,
      weak,
    });
    this.remember(at, size, undefined);
    return { old: this.result(target, late), succeeded };
  }

  /** A store to a private object that happens only if `condition` is false, without a branch. */
  storeUnless(condition: Expr, at: Pointer, value: Value, size: number): void {
    const old = this.load(at, { size });
    this.store(at, choice(condition, this.code.integer(old), this.code.integer(value)), { size });
  }

  /** The text at `address`, if it is known. */
  text(address: Value | undefined): string | undefined {
    if (address?.kind !== 'pointer' || address.index || !address.object.readOnly) return undefined;
    const bytes: number[] = [];
    for (let at = address.offset; at < address.object.size; at++) {
      const byte = this.bytes.read(address.object, undefined, at, 1);
      if (byte?.kind !== 'constant' || byte.value === 0n) break;
      bytes.push(Number(byte.value));
    }
    return new TextDecoder().decode(Uint8Array.from(bytes));
  }

  /** A load from an object that no other thread can have been given yet. */
  loadFresh(at: Value, attributes: AccessAttributes): Value {
    const isFixed = at.kind === 'pointer' && !at.index;
    const stored =
      isFixed && this.bytes.read(at.object, this.code.path.memory.get(at.object), at.offset, attributes.size);
    return stored || this.load(at, attributes);
  }

  /** The plain value of a shared cell, if it is the same whenever this thread could read it here. */
  private known(at: Pointer | Expr, { size, order, volatile }: AccessAttributes): Value | undefined {
    if (at.kind !== 'pointer' || at.index) return undefined;
    const { object, offset } = at;
    const { path } = this.code;
    if (!this.world.facts.shortcuts && !object.readOnly) return undefined;
    // An atomic load may order other accesses, and is likely to be of a cell that changes.
    if (path.concurrent && (order || volatile)) return undefined;
    const value = this.bytes.read(object, path.memory.get(object), offset, size);
    if (!path.concurrent || object.readOnly) return value;
    return value && isStatic(value) && this.staysAsKnown(object, offset, size) ? value : undefined;
  }

  /** Whether every store to these bytes is one that this thread knows of. If so, the pass relies on it. */
  staysAsKnown(object: MemoryObject, offset: number, size: number): boolean {
    const { world, thread } = this;
    const changing = world.facts.changingOffsets(thread.id ? 'thread' : 'main', object.site);
    if (!world.facts.shortcuts || changing.has(offset)) return false;
    world.folds.push({ object, offset, size, reader: thread, created: world.threads.length });
    return true;
  }

  /** What was read, or is known to be there, but depending on `zero`. */
  private result(read: Value, zero: Expr | undefined): Value {
    if (!zero || read.kind === 'aggregate') return read;
    return read.kind === 'pointer'
      ? this.code.compact(dependent(read, zero))
      : this.code.hold(plus(read, zero), 'value');
  }

  /** Adds an access's place, with no check on the address. */
  access(
    at: Pointer | Expr,
    { size, isPointer, lastOf, isByFence }: AccessAttributes,
    { type, ...site }: Pick<Site, 'stored' | 'role' | 'mayBeLate'> & { type?: IntType } = {},
  ): { place: Place; target: RegisterRef } {
    const { world, code } = this;
    if (bitsOf(typeFor(size * 8)) !== size * 8) code.refuse(`an access of ${size} bytes to shared memory`);
    const pointer = at.kind === 'pointer' ? at : undefined;
    const leaf = pointer && this.world.leafAt(pointer);
    const declared = leaf?.scalar.size === size ? leaf.scalar.type : typeFor(size * 8, !isPointer);
    const address = at.kind === 'pointer' ? world.addressOf(at) : convert(at, 'u64');
    const place: Place = {
      kind: 'pointer',
      type: type ?? declared,
      address: fold('+', address, site.role === 'shadow' ? SHADOW_OFFSET : 0),
    };
    const firstUseOf = pointer ? undefined : this.lifetimes.firstUseOf(address);
    world.sites.set(place, {
      pointer,
      size,
      firstUseOf,
      ...(!site.role && { lastOf, isByFence }),
      ...site,
      ...this.context,
    });
    if (pointer && !site.stored && !site.role) world.leakContents(pointer.object);
    const hint = pointer
      ? /[\p{L}_][\p{L}\p{N}_]*(?=(?:\[\d+\])*$)/u.exec(pointer.object.name + (leaf?.suffix ?? ''))?.[0]
      : undefined;
    return {
      place,
      target: world.register(place.type, `${hint ?? 'value'}_${site.role ? 'freed' : 'read'}`),
    };
  }

  /** Keeps track of what this thread stores. */
  remember(at: Pointer | Expr, size: number, value: Value | undefined): void {
    const { path } = this.code;

    if (at.kind !== 'pointer') {
      // Once threads run, `checkFolds` answers for stores through unknown pointers.
      if (path.concurrent) return;
      for (const object of this.world.mayLeak) if (!object.readOnly && !object.isPrivate) path.forget(object);
    } else if (at.index) path.forget(at.object);
    else this.bytes.write(path.entriesToChange(at.object), at.offset, size, value);
  }

  private learnFrom(leaf: Leaf | undefined, stored: Value): void {
    const { world } = this;
    if (leaf?.scalar === MUTEX_KIND && !isNull(stored) && !sameValue(stored, constant('i32', DESTROYED)))
      world.facts.learn(world.facts.features, 'mutex kinds');
    for (const object of world.allocationsAt(stored)) {
      const pointee = leaf?.scalar.pointee?.();
      if (pointee && pointee.size > 1) world.suggestShape(object, pointee);
    }
  }

  /** Checks that an access stays within its object. */
  private reach(
    address: Value,
    { size, order }: AccessAttributes,
    writes: boolean,
    modifies = false,
  ): Pointer | Expr {
    const { world, code } = this;
    const at = resolve(world, address);
    if (at.kind === 'aggregate') return code.refuse('an access through a vector of pointers');
    if (at.kind === 'constant') code.fail(BAD_ADDRESS);
    if (at.kind !== 'pointer') return at;
    const { object, offset, index } = at;
    if (object.unusable) code.refuse(object.unusable);
    if (object.kind === 'function') code.fail(BAD_ADDRESS);
    if (
      object.isPrivate &&
      object.kind === 'local' &&
      object.owner !== undefined &&
      !code.path.memory.has(object)
    )
      code.fail(
        `use of ${object.name} after its ${object.dead ? 'function has returned' : 'block has ended'}`,
      );
    if (at.dangles) code.fail(`use of ${object.name} after its block has ended`);
    if (writes && object.readOnly) code.fail(`write to the constant ${object.name}`);
    const [low, high] = index ? indexRange(at, index, size) : [-offset, object.size - size - offset];
    if (at.overruns || (index ? low > high : low > 0 || high < 0)) code.fail(outOfBounds(object.name));
    if (index) this.checkIndex(index.expr, low, high, object);
    // On hardware these order other accesses, whoever else can see the cell.
    if (modifies || (order && order !== 'relaxed') || (index && high - low >= MAX_REGISTER_ARRAY))
      world.escape(object);
    return at;
  }

  private checkIndex(index: Expr, low: number, high: number, object: MemoryObject): void {
    const bits = bitsOf(index.type);
    const isNarrow = low === 0 && high < 2 ** (bits - 1) && bits > 1;
    const shifted = isNarrow ? convert(index, typeFor(bits)) : fold('-', convert(index, 'u64'), low);
    this.code.assert(fold('<=', shifted, high - low), outOfBounds(object.name));
  }
}
