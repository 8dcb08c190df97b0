// Finds accesses to objects that have been freed, or whose block, function or thread has ended.
// "Lifetimes" in docs/c.md gives the method. This half writes the checks and sets each object's flag;
// `assemble/shadows.ts` adds the stores to shadows, once the cells are known. All of these accesses are
// plain, so that under C11 they synchronise nothing, and an end races with any use that is not before it.
import { anyOf, constant } from '../../../ir/expressions.js';
import { ALIVE, ENDED, FREED, lateUse } from '../../../ir/lifetimes.js';
import type { Expr, Place, Store } from '../../../ir/program.js';
import { choice, convert, fold } from './arithmetic.js';
import type { Block } from './flow.js';
import type { AccessAttributes, ThreadState } from './memory.js';
import { FLAG_OFFSET, MARGIN, SLOT_SIZE, type MemoryObject } from './objects.js';
import { BASIC_ALIGNMENT } from './placement.js';
import { pointerTo, sameValue, type Pointer, type Value } from './values.js';
import type { World } from './world.js';

const FLAG = { size: 1 };
const RECENT_USES = 16;
const BAD_FREE = 'free of a pointer that malloc did not return';

/** Each way to die, as `Facts.features` names it. */
export const DEATHS = new Map([
  [FREED, 'free'],
  [ENDED, 'scope ends'],
] as const);

/** The flag of an allocation also tells `free` where in its slot it starts, and if need be `realloc` its size. */
interface Extent {
  readonly skew?: number;
  readonly size?: number;
}

/** As many as a flag has values left for. */
const MOST_EXTENTS = 120;

const keyOf = ({ facts }: World, { skew = 0, size }: Extent): string =>
  facts.features.has('varying realloc') ? `${skew} ${size}` : `${skew}`;

export function flagWhileAlive(world: World, extent: Extent): bigint {
  const rank = [...world.facts.extents.keys()].indexOf(keyOf(world, extent));
  return rank < 0 ? ALIVE : ENDED + 1n + BigInt(rank);
}

function flagOf(at: Pointer | Expr): Pointer | Expr {
  return at.kind === 'pointer'
    ? pointerTo(at.object, FLAG_OFFSET)
    : fold('&', convert(at, 'u64'), -SLOT_SIZE);
}

/** Without the small constants that are added to it, which lead to no other slot. */
function baseOf(address: Expr, distance = 0n): Expr {
  if (address.kind !== 'binary' || address.operator !== '+' || address.right.kind !== 'constant')
    return address;
  const total = distance + address.right.value;
  return total < MARGIN ? baseOf(address.left, total) : address;
}

export class Lifetimes {
  /** This thread's, as they are first named. */
  readonly threadLocals: MemoryObject[] = [];
  /** How many loops that stay loops the code is in. There, one object serves every iteration. */
  loopDepth = 0;
  /** By local, the objects and offsets at which some path has stored its address. */
  private readonly keepers = new WeakMap<MemoryObject, Map<MemoryObject, Set<number>>>();
  /** By block, the unknown pointers that it has gone through. */
  private readonly used = new WeakMap<Block, Expr[]>();

  constructor(private readonly state: ThreadState) {}

  /**
   * Asserts that the object is alive. If another thread may end it meanwhile, this loads the cell's
   * shadow and gives a zero that depends on that load. Whatever waits for the access must wait for the zero.
   */
  check(at: Pointer | Expr, attributes: AccessAttributes): Expr | undefined {
    const { code, memory } = this.state;
    const deaths = this.deathsOf(at);
    if (!deaths.length) return undefined;
    if (memory.context.isAlone || (at.kind === 'pointer' && this.isOursToEnd(at.object))) {
      const flag = this.readFlag(at);
      for (const death of deaths) code.assert(fold('!=', flag, death), lateUse(death));
      return undefined;
    }
    const { place, target } = memory.access(at, attributes, { role: 'shadow' });
    code.add({ kind: 'load', target, place, order: 'plain', exclusive: false });
    for (const death of deaths)
      code.add({
        kind: 'assert',
        condition: fold('!=', target, death),
        message: lateUse(death),
        deferred: true,
      });
    return fold('&', target, 0);
  }

  /** The pointer that an unknown address is a field of, unless this stretch of code has used it already. */
  firstUseOf(address: Expr): Expr | undefined {
    const { code, memory } = this.state;
    if (memory.context.isAlone) return undefined;
    const [base, used] = [baseOf(address), this.used.get(code.path.block) ?? []];
    if (used.slice(-RECENT_USES).some((each) => sameValue(each, base))) return undefined;
    used.push(base);
    this.used.set(code.path.block, used);
    return base;
  }

  /**
   * Stands for the start of an object that threads may race for. It is a store while threads are arranged,
   * so that it keeps its place among the accesses that may reach the object. See `assemble/race-checks.ts`.
   */
  private startOf(object: MemoryObject): Store[] {
    const { world, code, memory } = this.state;
    if (!code.path.concurrent || object.isPrivate) return [];
    const place: Place = { kind: 'pointer', type: 'i8', address: constant('u64', 0) };
    world.sites.set(place, {
      pointer: pointerTo(object, FLAG_OFFSET),
      ...FLAG,
      role: 'start',
      ...memory.context,
    });
    const position = object.kind === 'heap' ? code.position : object.position;
    return [{ kind: 'store', place, value: constant('i8', ALIVE), order: 'plain', position }];
  }

  /** For once the thread has been evaluated, since each is made only when it is first named. */
  startThreadLocals(entry: Block): void {
    if (this.state.thread.id)
      entry.statements.unshift(...this.threadLocals.flatMap((each) => this.startOf(each)));
  }

  noteAllocation(object: MemoryObject): void {
    const { world, code } = this.state;
    const [{ facts }, { skew = 0, size }] = [world, object];
    code.path.block.statements.push(...this.startOf(object));
    const [key, isSized] = [keyOf(world, { skew, size }), facts.features.has('varying realloc')];
    if (facts.extents.has(key) || (skew === BASIC_ALIGNMENT && !isSized)) return;
    if (facts.extents.size >= MOST_EXTENTS)
      code.refuse(`a choice among more than ${MOST_EXTENTS} sizes of allocation`);
    facts.extents.set(key, { skew, size: isSized ? size : undefined });
    facts.stale = true;
  }

  /** Of the allocation that a varying pointer points into. It is 0 if there is none, or it is freed. */
  sizeAt(address: Expr): Expr {
    const { world, code } = this.state;
    world.facts.learn(world.facts.features, 'varying realloc');
    const flag = this.readFlag(address);
    return [...world.facts.extents.values()].reduce(
      (rest: Expr, extent) =>
        extent.size === undefined
          ? rest
          : code.hold(
              choice(fold('==', flag, flagWhileAlive(world, extent)), constant('u32', extent.size), rest),
              'size',
            ),
      constant('u32', 0),
    );
  }

  free(address: Value): void {
    const { world, code, memory } = this.state;
    const at = memory.resolve(address);
    if (
      at.kind === 'aggregate' ||
      at.kind === 'constant' ||
      (at.kind === 'pointer' && at.object.kind !== 'heap')
    )
      return code.fail(BAD_FREE);
    if (at.kind === 'pointer')
      code.assert(fold('==', world.addressOf(at), world.addresses.addressOf(at.object)), BAD_FREE);
    const flag = this.readFlag(at);
    code.assert(fold('!=', flag, FREED), 'double free');
    if (at.kind !== 'pointer') {
      const startsAt = (extent: Extent): Expr =>
        fold(
          '&&',
          fold('==', fold('&', convert(at, 'u64'), SLOT_SIZE - 1), MARGIN + (extent.skew ?? 0)),
          fold('==', flag, flagWhileAlive(world, extent)),
        );
      code.assert(
        anyOf([{ skew: BASIC_ALIGNMENT }, ...world.facts.extents.values()].map(startsAt)),
        BAD_FREE,
      );
    }
    this.setFlag(at, FREED);
  }

  /** A local comes to be, at the start of its function. */
  create(local: MemoryObject): void {
    this.state.code.path.block.statements.push(...this.startOf(local));
    if (local.isPrivate) this.state.code.path.entriesToChange(local);
    else if (this.loopDepth) this.setFlag(pointerTo(local), ALIVE);
  }

  noteStored({ object, offset, index }: Pointer, value: Value): void {
    if (index || value.kind !== 'pointer' || value.object.kind !== 'local') return;
    const keepers = this.keepers.get(value.object) ?? new Map<MemoryObject, Set<number>>();
    this.keepers.set(
      value.object,
      keepers.set(object, (keepers.get(object) ?? new Set<number>()).add(offset)),
    );
  }

  /** A local has the same address whenever its block starts, but the pointers kept from before stay dead. */
  markDangling(local: MemoryObject): void {
    const { path } = this.state.code;
    const keepers = this.keepers.get(local);
    for (const [keeper, offsets] of keepers ?? []) {
      if (keeper.dead) keepers?.delete(keeper);
      for (const offset of offsets) {
        const entry = path.memory.get(keeper)?.entries.get(offset);
        if (entry?.value?.kind === 'pointer' && entry.value.object === local && !entry.value.dangles)
          path.entriesToChange(keeper).set(offset, { ...entry, value: { ...entry.value, dangles: true } });
      }
    }
  }

  /** Its block starts, perhaps not for the first time. */
  start(local: MemoryObject): void {
    if (local.isPrivate) {
      this.state.code.path.memory.delete(local);
      return this.create(local);
    }
    this.state.code.path.block.statements.push(...this.startOf(local));
    if (this.ownFlag(local) !== ALIVE) this.setFlag(pointerTo(local), ALIVE);
  }

  end(object: MemoryObject): void {
    if (object.isPrivate) this.state.code.path.memory.delete(object);
    else if (this.ownFlag(object) !== ENDED) this.setFlag(pointerTo(object), ENDED);
  }

  /** Ends the locals of every call that is still open. */
  unwind(): void {
    const { world, thread } = this.state;
    for (const object of world.objects) if (object.owner === thread.id && !object.dead) this.end(object);
  }

  /** Main's last as long as the process. */
  endThreadLocals(): void {
    if (this.state.thread.id) for (const object of this.threadLocals) this.end(object);
  }

  private deathsOf(at: Pointer | Expr): bigint[] {
    const { world, memory } = this.state;
    if (at.kind === 'pointer') {
      const { kind, owner, isPrivate } = at.object;
      return kind === 'heap' ? [FREED] : owner === undefined || isPrivate ? [] : [ENDED];
    }
    const where = memory.context.isAlone ? 'main' : 'threads';
    return [...DEATHS].flatMap(([death, name]) =>
      world.facts.features.has(`${name} in ${where}`) ? death : [],
    );
  }

  /** Whether no other thread can end it while this one gets here. */
  private isOursToEnd(object: MemoryObject): boolean {
    const { memory, thread } = this.state;
    return object.owner === thread.id || memory.staysAsKnown(object, FLAG_OFFSET, FLAG.size);
  }

  /** What this path last made it. */
  private ownFlag(object: MemoryObject): bigint | undefined {
    if (object.dead && object.owner === this.state.thread.id) return ENDED;
    const entry = this.state.code.path.memory.get(object)?.entries.get(FLAG_OFFSET);
    return !entry ? ALIVE : entry.value?.kind === 'constant' ? entry.value.value : undefined;
  }

  /** A flag that is known to be set is loaded all the same, so that a trace shows what set it. */
  private readFlag(at: Pointer | Expr): Expr {
    const { world, code, memory } = this.state;
    const own = at.kind === 'pointer' && world.facts.shortcuts ? this.ownFlag(at.object) : undefined;
    if (at.kind === 'pointer' && own === ALIVE && (!code.path.concurrent || this.isOursToEnd(at.object)))
      return constant('i8', ALIVE);
    const { place, target } = memory.access(flagOf(at), FLAG, { role: 'flag' });
    code.add({ kind: 'load', target, place, order: 'plain', exclusive: false });
    return target;
  }

  private setFlag(at: Pointer | Expr, state: bigint): void {
    const { world, code, memory } = this.state;
    const value = constant('i8', state);
    const { place } = memory.access(flagOf(at), FLAG, { role: 'flag' });
    code.add({ kind: 'store', place, value, order: 'plain' });
    if (at.kind === 'pointer') return memory.remember(flagOf(at), FLAG.size, value);
    // Once threads run, `checkFolds` answers for unknown pointers.
    if (code.path.concurrent) return;
    for (const object of world.mayLeak)
      if (object.kind === 'heap') memory.remember(pointerTo(object, FLAG_OFFSET), FLAG.size, undefined);
  }
}
