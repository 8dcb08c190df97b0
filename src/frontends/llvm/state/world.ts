// What all the threads of one pass share.
import type { Budget } from '../../../ir/budget.js';
import { constant, register } from '../../../ir/expressions.js';
import type { IntType } from '../../../ir/integers.js';
import type { Expr, Place, Position, RegisterRef, Statement } from '../../../ir/program.js';
import type { DebugInfo } from '../debug-info.js';
import { repeated, scalarsOf, type Leaf, type Shape } from '../shapes.js';
import type { Module } from '../syntax/module.js';
import { convert, fold, plus } from './arithmetic.js';
import type { Caller } from './caller.js';
import type { Facts } from './facts.js';
import { AddressSpace, type MemoryObject } from './objects.js';
import type { Path } from './path.js';
import type { Pointer, Value } from './values.js';

export interface Settings {
  readonly module: Module;
  readonly debug: DebugInfo;
  readonly budget: Budget;
  readonly unroll: number;
}

export interface ThreadPlan {
  /** Its place in `World.threads`, where main is 0. */
  readonly id: number;
  readonly routine: string;
  /** Settled when it starts, once its siblings are known. */
  name: string;
  readonly position: Position;
  /** The thread that main created on the way to this one, which may be this one. */
  readonly root: number;
  /** What its creator knew of shared memory. */
  readonly memory: Path['memory'];
  readonly run: (thread: Caller) => void;
}

/** Who makes an access, and when. */
export interface ThreadContext {
  readonly thread: number;
  readonly concurrent: boolean;
  /** For main: how many threads it has created, itself included, and which it has joined. */
  readonly created: number;
  readonly joined: ReadonlySet<number>;
  /** It is main, and no other thread is running. */
  readonly isAlone: boolean;
}

/** What is known of an access to shared memory, beyond its statement. */
export interface Site extends ThreadContext {
  readonly pointer?: Pointer;
  readonly size: number;
  /** It is of the flag of `pointer`'s object, or of the shadow of the cell at `pointer`, or it stands for the object's start. */
  readonly role?: 'flag' | 'shadow' | 'start';
  /** The unknown pointer that it goes through, unless that has just been used or no other thread runs. */
  readonly firstUseOf?: Expr;
  /** It stands for a read of this many bytes, and is of the last. */
  readonly lastOf?: Expr;
  /** It is an acquire load that hardware makes of a relaxed load and a fence. */
  readonly isByFence?: boolean;
  /** It is a store or a swap that may land after another thread has ended the object's lifetime. */
  readonly mayBeLate?: boolean;
  /** The value of a plain store, if it is static. */
  readonly stored?: Value;
}

/** A load that was replaced by a known value while other threads may have been running. */
export interface Fold {
  readonly object: MemoryObject;
  readonly offset: number;
  readonly size: number;
  readonly reader: ThreadPlan;
  /** How many threads there were. */
  readonly created: number;
}

export interface Draft {
  readonly type: IntType;
  readonly length?: number;
  /** What to call it. */
  hint: string;
  /** The hint is a source variable's name. */
  named: boolean;
}

/** Adds an object, and those that its initial value leads to. Gives the ones that are new. */
function addReachable(objects: Set<MemoryObject>, first: MemoryObject): MemoryObject[] {
  const [pending, added]: MemoryObject[][] = [[first], []];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (objects.has(next)) continue;
    objects.add(next);
    added.push(next);
    for (const { value } of next.initial?.values() ?? [])
      if (value?.kind === 'pointer') pending.push(value.object);
  }
  return added;
}

export class World {
  readonly threads: ThreadPlan[] = [];
  readonly registers = new Map<string, Draft>();
  /** By register, the expression that it was made to hold. */
  readonly held = new Map<string, Expr>();
  /** Those of these registers that have one value in every run, though they depend on a load. */
  readonly settled = new Map<string, bigint>();
  /** By the register that an allocation of a computed size gives, the objects that it may point to. */
  readonly allocations = new Map<string, readonly MemoryObject[]>();
  readonly sites = new Map<Place, Site>();
  readonly folds: Fold[] = [];
  /** Where a thread has stored a handle before it created the thread, as none but itself looks there. */
  readonly keptHandles: { readonly pointer: Pointer; readonly size: number; readonly thread: number }[] = [];
  readonly addresses = new AddressSpace();
  readonly globals = new Map<string, Value>();
  /** Locals and allocations, in the order in which they came to be. */
  readonly objects: MemoryObject[] = [];
  /** Allocations and threads so far: what cannot be made twice by the same code. */
  births = 0;
  /** What the library's models keep their state in. */
  readonly storage = new Map<string, MemoryObject>();
  /** Objects whose address has been turned into an integer, so that any unknown pointer may reach them. */
  readonly leaked = new Set<MemoryObject>();
  /** Copies that leak an object unless they turn out to be dead, and the objects of all those copies. */
  readonly leakingCopies = new Map<Statement, MemoryObject>();
  readonly mayLeak = new Set<MemoryObject>();
  /** Sites of allocations that were copied or filled before their shape was known. */
  readonly guessedShapes = new Set<object>();
  dispatches = false;
  /** The program has looked at bits of an address that another placement would change. */
  restsOnPlacement = false;
  /** Instructions evaluated, and statements and branches written, abandoned attempts included. */
  steps = 0;
  written = 0;
  forks = 0;
  private readonly opened = new Set<MemoryObject>();

  constructor(
    readonly settings: Settings,
    readonly facts: Facts,
  ) {}

  register(type: IntType, hint: string, length?: number): RegisterRef {
    const name = `${this.registers.size}`;
    this.registers.set(name, { type, length, hint, named: false });
    return register(name, type);
  }

  /** Calls the register that holds `value` after a source variable, unless it has such a name. */
  nameRegister(value: Value, name: string): boolean {
    if (value.kind === 'cast') return this.nameRegister(value.operand, name);
    const draft = value.kind === 'register' ? this.registers.get(value.name) : undefined;
    if (draft && !draft.named) [draft.hint, draft.named] = [name, true];
    return draft !== undefined;
  }

  /** The address as a number, for a use from which no pointer can be made. */
  addressOf({ object, offset, index, after }: Pointer): Expr {
    const base = plus(constant('u64', this.addresses.addressOf(object, offset)), after);
    return index ? fold('+', fold('*', convert(index.expr, 'u64'), index.stride), base) : base;
  }

  /** Takes back the objects after the first `count`. */
  discardObjects(count: number): void {
    for (const object of this.objects.splice(count)) {
      this.addresses.release(object);
      this.leaked.delete(object);
      this.mayLeak.delete(object);
    }
  }

  escape(object: MemoryObject): void {
    if (object.isPrivate) this.facts.learn(this.facts.escaping, object.site);
  }

  leak(object: MemoryObject): void {
    this.noteMayLeak(object);
    for (const added of addReachable(this.leaked, object)) this.escape(added);
  }

  noteMayLeak(object: MemoryObject): void {
    addReachable(this.mayLeak, object);
  }

  /** The object is really read, so the pointers that it starts with become integers. */
  leakContents(object: MemoryObject): void {
    if (this.opened.has(object)) return;
    this.opened.add(object);
    for (const { value } of object.initial?.values() ?? [])
      if (value?.kind === 'pointer') this.leak(value.object);
  }

  /** The allocations whose start `value` is known to be one of. */
  allocationsAt(value: Value): readonly MemoryObject[] {
    if (value.kind === 'register') return this.allocations.get(value.name) ?? [];
    return value.kind === 'pointer' && value.object.kind === 'heap' && value.offset === 0
      ? [value.object]
      : [];
  }

  shapeOf(object: MemoryObject): Shape | undefined {
    const element = this.facts.heapShapes.get(object.site);
    const fields = this.facts.wordFields.get(object.site);
    if (fields?.size === object.size) return fields;
    return object.shape ?? (element && repeated(element, object.size));
  }

  leafAt({ object, offset }: Pointer): Leaf | undefined {
    const shape = this.shapeOf(object);
    return shape && scalarsOf(shape, object.size, offset, offset + 1).at(0);
  }

  /** Notes how an allocation is used. The first shape stays, unless a later one describes more. */
  suggestShape(object: MemoryObject, shape: Shape): void {
    const { heapShapes } = this.facts;
    const known = heapShapes.get(object.site);
    if (object.kind !== 'heap' || shape.size > object.size || shape.size <= (known?.size ?? 0)) return;
    heapShapes.set(object.site, shape);
    if (this.guessedShapes.has(object.site)) this.facts.stale = true;
  }
}
