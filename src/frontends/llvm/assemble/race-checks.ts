// What only a model with data races needs to see, as the notes of `ir/race-notes.ts`.
//
// An object's start must happen before each use of it. A thread knows a pointer only if it made the object
// or was created afterwards, so just the accesses through unknown pointers are checked.
import { constant } from '../../../ir/expressions.js';
import type { Access, Expr, Note, Statement } from '../../../ir/program.js';
import { RACE_NOTES } from '../../../ir/race-notes.js';
import { convert, fold } from '../state/arithmetic.js';
import { FLAG_OFFSET, SLOT_SIZE, type MemoryObject } from '../state/objects.js';
import type { World } from '../state/world.js';
import { touchesOf } from './accesses.js';

/** How far into its slot an object's start mark lies: just after its flag. */
const MARK_OFFSET = 1;

export class RaceChecks {
  /** The objects that start while threads run, and that another may reach, with the address of each one's mark. */
  private readonly marks = new Map<MemoryObject, number>();
  private readonly starts = new Set<Access['place']>();
  private readonly starters = new Set<number>();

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
      isByFence ? note(RACE_NOTES.acquires) : [],
      placed(),
      lastOf && place.kind === 'pointer'
        ? note(RACE_NOTES.reads, fold('+', place.address, 1), convert(lastOf, 'u64'))
        : [],
    ].flat();
  }
}
