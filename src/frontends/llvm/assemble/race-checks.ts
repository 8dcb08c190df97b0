// What only a model with data races needs to see, as the notes of `ir/race-notes.ts`.
//
// An object's start must happen before each use of it. A thread knows a pointer only if it made the object
// or was created afterwards, so just the accesses through unknown pointers are checked.
//
// An access to one word of adjacent bit-fields also reads the others, and so races with any store to them.
import { constant } from '../../../ir/expressions.js';
import type { Access, Expr, Note, Shared, Statement } from '../../../ir/program.js';
import { RACE_NOTES } from '../../../ir/race-notes.js';
import { leavesOf, type Shape } from '../shapes.js';
import { convert, fold } from '../state/arithmetic.js';
import { FLAG_OFFSET, SLOT_SIZE, type MemoryObject } from '../state/objects.js';
import type { World } from '../state/world.js';
import { extentOf, touchesOf } from './accesses.js';

/** How far into its slot an object's start mark lies: just after its flag. */
const MARK_OFFSET = 1;

/** A word of bit-fields, with the addresses of the others in its memory location. */
interface Word {
  readonly offset: number;
  readonly address: number;
  readonly others: readonly number[];
}

export class RaceChecks {
  /** The objects that start while threads run, and that another may reach, with the address of each one's mark. */
  private readonly marks = new Map<MemoryObject, number>();
  private readonly starts = new Set<Access['place']>();
  private readonly starters = new Set<number>();
  private readonly words = new Map<MemoryObject, readonly Word[]>();

  constructor(private readonly world: World) {}

  /** `statements` are those of the threads. Gives the marks. */
  findStarts(statements: readonly Statement[]): ReadonlyMap<MemoryObject, number> {
    const { world } = this;
    const touches = touchesOf(world, statements);
    const users = [...new Set(touches.flatMap(({ firstUseOf, thread }) => (firstUseOf ? thread : [])))];
    for (const { role, pointer, thread, statement } of touches) {
      if (role !== 'start' || !pointer || !world.leaked.has(pointer.object)) continue;
      if (users.every((user) => user === thread)) continue;
      this.marks.set(pointer.object, world.addresses.addressOf(pointer.object, FLAG_OFFSET) + MARK_OFFSET);
      this.starts.add(statement.place);
      this.starters.add(thread);
    }
    return this.marks;
  }

  findWideLocations(
    object: MemoryObject,
    shape: Shape,
    variableAt: (offset: number) => Shared | undefined,
  ): void {
    if (!this.world.settings.debug.hasWideLocations) return;
    const words = leavesOf(shape, object.size).flatMap(({ offset, scalar: { location } }) => {
      const own = variableAt(offset);
      if (!location || !own) return [];
      const all = Array.from({ length: location.size }, (_, i) => variableAt(offset - location.before + i));
      const others = [...new Set(all)].flatMap((each) => (each && each !== own ? each.address : []));
      return { offset, address: own.address, others };
    });
    this.words.set(object, words);
  }

  /** Those that an access may be to. */
  private wordsOf({ place, order }: Access): readonly Word[] {
    const { sites, leaked } = this.world;
    const { pointer, size, role } = sites.get(place) ?? {};
    if (order !== 'plain' || role || !size) return [];
    if (!pointer) return [...this.words].flatMap(([object, words]) => (leaked.has(object) ? words : []));
    const [start, end] = extentOf(pointer, size);
    return (this.words.get(pointer.object) ?? []).filter(({ offset }) => start <= offset && offset < end);
  }

  /** What goes before `access`, as `placed`, and what after. The store that stands for a start is left out. */
  around(access: Access, placed: () => Statement | Statement[]): Statement[] {
    const { place, position } = access;
    const { role, pointer, thread, firstUseOf, lastOf, isByFence } = this.world.sites.get(place) ?? {};
    const note = (tag: string, ...values: Expr[]): Note[] => [{ kind: 'note', tag, values, position }];
    if (role === 'start') {
      const mark = pointer && this.starts.has(place) && this.marks.get(pointer.object);
      return mark ? note(RACE_NOTES.starts, constant('u64', mark)) : [];
    }
    const isChecked = firstUseOf && [...this.starters].some((starter) => starter !== thread);
    return [
      isChecked ? note(RACE_NOTES.uses, fold('+', fold('&', firstUseOf, -SLOT_SIZE), MARK_OFFSET)) : [],
      place.kind === 'pointer'
        ? this.wordsOf(access).flatMap(({ address, others }) =>
            others.flatMap((other) =>
              note(RACE_NOTES.adjoins, place.address, constant('u64', address), constant('u64', other)),
            ),
          )
        : [],
      isByFence ? note(RACE_NOTES.acquires) : [],
      placed(),
      lastOf && place.kind === 'pointer'
        ? note(RACE_NOTES.reads, fold('+', place.address, 1), convert(lastOf, 'u64'))
        : [],
    ].flat();
  }
}
