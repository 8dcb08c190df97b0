// A thread's one reservation. A store-exclusive, like the write of an atomic, must come straight after
// the write that was read, the thread's own stores aside.
import { anyOf, binary, constant, not, select } from '../../ir/expressions.js';
import type { Expr, RegisterRef } from '../../ir/program.js';
import { successor } from './history.js';
import type { Location, User } from './location.js';

export const follows = (position: Expr, earlier: Expr): Expr => binary('<=', position, successor(earlier));

export class Reservation {
  private readonly cell: RegisterRef;
  /** The last position of the unbroken run of writes that began with the one read. */
  private readonly position: RegisterRef;

  constructor(private readonly user: User) {
    this.cell = user.declare('reserved', 'u64');
    this.position = user.declare('reserved_at', user.schedule.tick);
  }

  take(location: Location, position: Expr): void {
    this.user.code.assign(this.cell, location.id);
    this.user.code.assign(this.position, position);
  }

  /** For a store-exclusive that succeeds at `position`. */
  use(location: Location, position: Expr): void {
    this.user.code.assume(binary('==', this.cell, location.id));
    if (location.history) this.user.code.assume(follows(position, this.position));
  }

  /** For any other store of this thread. */
  passStore(location: Location, position: Expr): void {
    if (!location.history) return;
    const { code } = this.user;
    const isHere = binary('==', this.cell, location.id);
    const isKept = anyOf([not(isHere), follows(position, this.position)]);
    code.assign(this.cell, select(isKept, this.cell, constant('u64', 0)));
    code.assign(this.position, select(isHere, position, this.position));
  }

  clear(): void {
    this.user.code.assign(this.cell, 0);
  }
}
