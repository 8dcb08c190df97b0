// What a thread's barriers order: its earlier accesses, with the writes that those touched.
import type { Expr } from '../../ir/program.js';
import { latest, type Clock, type Time } from '../contexts/clock.js';
import type { Event, Location } from '../contexts/location.js';
import type { ThreadState } from '../contexts/rule-set.js';
import type { ThreadPlan } from './plan.js';
import type { Propagation } from './propagation.js';
import { COMMIT, SCALAR } from './tables.js';

export class EarlierAccesses {
  private readonly accesses: Clock;
  private readonly stores: Clock;
  /** For a thread that keeps no propagation bounds: the context by which the writes have reached every thread. */
  private readonly settled: Clock;

  constructor(
    thread: ThreadState,
    private readonly plan: ThreadPlan,
    private readonly propagation: Propagation,
  ) {
    this.accesses = thread.clock('all');
    this.stores = thread.clock('writes');
    this.settled = thread.clock('settled', undefined, SCALAR);
  }

  get all(): Time {
    return this.accesses.now;
  }

  get writes(): Time {
    return this.stores.now;
  }

  /** The context by which they have all committed, and their writes have reached every thread. */
  get reachedEveryThread(): Expr {
    return latest(this.all[COMMIT], this.settled.now[0], ...this.propagation.boundsOf(this.all));
  }

  addLoad(location: Location, read: Event, time: Time): void {
    this.add(location, read, time);
  }

  addStore(location: Location, write: Event, time: Time): void {
    const touched = this.add(location, write, time);
    if (this.plan.ordersWrites) this.stores.raise(time, touched);
  }

  /** Gives the time of the write that the access touches. */
  private add(location: Location, event: Event, time: Time): Time {
    const { plan, propagation } = this;
    const arrivals = propagation.arrivals(location, event);
    if (plan.ordersAll && !plan.hasLightBarrier && arrivals.size)
      this.settled.raise([latest(...arrivals.values())]);
    const touched = propagation.timeOfWrite(location, event, plan.hasLightBarrier ? arrivals : undefined);
    if (plan.ordersAll) this.accesses.raise(time, touched);
    return touched;
  }
}
