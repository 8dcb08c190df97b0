// Completes the end of each lifetime, which the evaluator has written as one store to the object's flag.
// "Lifetimes" in docs/c.md gives the method.
import { anyOf, constant, variablePlace } from '../../../ir/expressions.js';
import { bitsOf, bytesOf } from '../../../ir/integers.js';
import { endOf } from '../../../ir/layout.js';
import { ALIVE, isDead, lateUse, NOT_HEAP } from '../../../ir/lifetimes.js';
import type { Expr, Place, Shared, Statement, Store } from '../../../ir/program.js';
import { rewrite } from '../../../ir/walk.js';
import { convert, fold } from '../state/arithmetic.js';
import { DEATHS } from '../state/lifetime.js';
import { FLAG_OFFSET, type MemoryObject } from '../state/objects.js';
import type { Site, World } from '../state/world.js';
import { extentOf, touchesOf, type Touch } from './accesses.js';
import type { Arrangement } from './arrange.js';
import type { Cells } from './cells.js';

/** One late access is enough, so of a longer array any one element is ended, and not each. */
const MAX_ELEMENTS = 64;
/** Taken never to be what a late store of 32 bits or more writes in every run. */
const JUNK = 0x6b5f_e3a7n;

const stateStoredBy = ({ statement }: Pick<Touch, 'statement'>): bigint =>
  statement.kind === 'store' && statement.value.kind === 'constant' ? statement.value.value : ALIVE;

/** Accesses through unknown pointers are checked only if such a pointer can lead to something dead. */
export function noteDeaths({ facts, leaked, threads }: World, touches: readonly Touch[]): void {
  const unknown = touches.filter(({ pointer, role }) => !pointer && !role);
  const [inMain, inThreads] = [true, false].map((alone) => unknown.some(({ isAlone }) => isAlone === alone));
  for (const touch of touches) {
    const { role, pointer, isAlone, created } = touch;
    const death = [...DEATHS].find(([state]) => role === 'flag' && state === stateStoredBy(touch))?.[1];
    if (!death || (pointer && !leaked.has(pointer.object))) continue;
    if (inMain) facts.learn(facts.features, `${death} in main`);
    if (inThreads && !(isAlone && created === threads.length))
      facts.learn(facts.features, `${death} in threads`);
  }
}

/** A variable that has a shadow. */
interface Part {
  readonly variable: Shared;
  readonly shadow: Shared;
  /** What to overwrite it with in turn, so that no late store can go unseen by storing the same. */
  readonly junk: readonly bigint[];
}

class Endings {
  /** By variable, the stores that may race with the end of its object. */
  private readonly stores = new Map<Shared, Touch[]>();

  constructor(
    private readonly world: World,
    private readonly cells: Cells,
    { init, threads, final }: Arrangement,
  ) {
    const probes = touchesOf(world, [init, ...threads, final].flat()).flatMap(
      ({ role, statement }) => (role === 'shadow' && world.sites.get(statement.place)) || [],
    );
    const unknown = probes.filter(({ pointer }) => !pointer).slice(0, 1);
    for (const site of [...probes.filter(({ pointer }) => pointer), ...unknown])
      for (const [object, variable] of this.reachOf(site)) cells.addShadow(object, variable);
    for (const touch of touchesOf(world, threads.flat()).filter(({ mayBeLate }) => mayBeLate)) {
      for (const [, variable] of this.reachOf(touch))
        if (bytesOf(variable.type) === touch.size && !this.stores.get(variable)?.push(touch))
          this.stores.set(variable, [touch]);
    }
  }

  /** `isConcurrent` unless it is in init or final. */
  expand(statement: Store, { pointer, thread }: Site, isConcurrent: boolean): Statement[] {
    const { world, cells } = this;
    const state = stateStoredBy({ statement });
    const partsOf = (object: MemoryObject): Part[] =>
      cells.variablesOf(object).flatMap((variable) => {
        const shadow = cells.shadowOf(variable);
        const racing = isConcurrent && isDead(state) ? (this.stores.get(variable) ?? []) : [];
        return shadow
          ? {
              variable,
              shadow,
              junk: this.junkFor(
                variable,
                racing.filter((each) => each.thread !== thread),
              ),
            }
          : [];
      });
    if (pointer) {
      const flag = { ...statement, value: constant('i8', state === ALIVE ? NOT_HEAP : state) };
      return [
        ...(cells.variableAt(pointer.object, FLAG_OFFSET) ? [flag] : []),
        ...partsOf(pointer.object).flatMap((part) => this.end(statement, part, variablePlace)),
      ];
    }
    const flag = statement.place.kind === 'pointer' ? statement.place.address : constant('u64', 0);
    const flagOf = (object: MemoryObject): number => world.addresses.addressOf(object, FLAG_OFFSET);
    // Objects of one layout share their code.
    const layouts = new Map<string, MemoryObject[]>();
    for (const object of [...world.leaked].filter(({ kind }) => kind === 'heap')) {
      const key = partsOf(object)
        .map(({ variable: { address, type, length }, junk }) => [
          address - flagOf(object),
          type,
          length,
          junk,
        ])
        .join(' ');
      if (!layouts.get(key)?.push(object)) layouts.set(key, [object]);
    }
    const ends = [...layouts.values()].flatMap((objects): Statement[] => {
      const placeOf = ({ address, type }: Shared, index: Expr = constant('u64', 0)): Place => ({
        kind: 'pointer',
        type,
        address: fold(
          '+',
          fold('+', flag, address - flagOf(objects[0])),
          fold('*', convert(index, 'u64'), bytesOf(type)),
        ),
      });
      const ifTrue = partsOf(objects[0]).flatMap((part) => this.end(statement, part, placeOf));
      if (layouts.size === 1 || !ifTrue.length) return ifTrue;
      const condition = anyOf(objects.map((object) => fold('==', flag, flagOf(object))));
      return [{ kind: 'if', condition, ifTrue, ifFalse: [], position: statement.position }];
    });
    return [statement, ...ends];
  }

  private reachOf({ pointer, size }: Site): [MemoryObject, Shared][] {
    const { world, cells } = this;
    const [start, end] = pointer ? extentOf(pointer, size) : [0, Infinity];
    return (pointer ? [pointer.object] : [...world.leaked]).flatMap((object) =>
      cells.variablesOf(object).flatMap((variable): [MemoryObject, Shared][] => {
        const base = world.addresses.addressOf(object);
        return variable.address < base + end && base + start < endOf(variable) ? [[object, variable]] : [];
      }),
    );
  }

  private junkFor({ type }: Shared, stores: readonly Touch[]): bigint[] {
    if (!stores.length) return [];
    const { shortcuts } = this.world.facts;
    const mayStore = (value: bigint): boolean =>
      stores.some(({ stored }) => !stored || (stored.kind === 'constant' && stored.value === value));
    const unused = [0n, 1n, 2n].find((value) => !mayStore(value));
    return unused !== undefined ? [unused] : shortcuts && bitsOf(type) >= 32 ? [JUNK] : [0n, 1n];
  }

  /** Sets the shadow. Then overwrites the cell and reads it back, which shows any store that lands later. */
  private end(
    flag: Store,
    { variable, shadow, junk }: Part,
    placeOf: (variable: Shared, index?: Expr) => Place,
  ): Statement[] {
    const { world } = this;
    const [{ position }, { type, length }, state] = [flag, variable, stateStoredBy({ statement: flag })];
    const store = (place: Place, value: bigint): Statement => ({
      kind: 'store',
      place,
      value: constant(type, value),
      order: 'plain',
      position,
    });
    const endCell = (index?: Expr): Statement[] => [
      store(placeOf(shadow, index), state),
      ...junk.flatMap((value): Statement[] => {
        const target = world.register(type, 'junk');
        return [
          store(placeOf(variable, index), value),
          {
            kind: 'load',
            target,
            place: placeOf(variable, index),
            order: 'plain',
            exclusive: false,
            position,
          },
          { kind: 'assert', condition: fold('==', target, value), message: lateUse(state), position },
        ];
      }),
    ];
    if (length === undefined) return endCell();
    if (length <= MAX_ELEMENTS || !isDead(state))
      return Array.from({ length }, (_, i) => endCell(constant('i32', i))).flat();
    const target = world.register('u32', 'element');
    return [
      { kind: 'choose', target, ranges: [{ low: 0n, high: BigInt(length - 1) }], position },
      ...endCell(target),
    ];
  }
}

/** Declares the shadows and start marks, and has each store to a flag do the rest of its job. */
export function withShadows(world: World, cells: Cells, arrangement: Arrangement): Arrangement {
  const endings = new Endings(world, cells, arrangement);
  cells.addStartMarks(arrangement.threads.flat());
  const complete = (statements: readonly Statement[], isConcurrent: boolean): Statement[] =>
    rewrite(statements, (statement) => {
      const site = statement.kind === 'store' && world.sites.get(statement.place);
      return site && site.role === 'flag' ? endings.expand(statement, site, isConcurrent) : statement;
    });
  return {
    init: complete(arrangement.init, false),
    threads: arrangement.threads.map((statements) => complete(statements, true)),
    final: complete(arrangement.final, false),
  };
}
