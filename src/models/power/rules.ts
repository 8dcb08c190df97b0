// POWER's ordering rules, after Abdulla, Atig, Bouajjani and Ngo, "Context-Bounded Analysis for POWER",
// with barriers, addresses and reservations added. docs/power.md has them as a table, a row for each method.
import { cast } from '../../ir/expressions.js';
import { barrierOf } from '../../ir/orders.js';
import type { Barrier, Load, Store, StoreExclusive } from '../../ir/program.js';
import { latest, latestTime, type Clock, type Time } from '../contexts/clock.js';
import type { Event, Location, Read } from '../contexts/location.js';
import type { Resolved, Rules, ThreadState } from '../contexts/rule-set.js';
import type { EarlierAccesses } from './earlier.js';
import type { Propagation } from './propagation.js';
import { COMMIT, INIT, SCALAR } from './tables.js';

export class PowerRules implements Rules {
  /** What later loads, or later stores, must wait for. */
  private readonly readBar: Clock;
  private readonly writeBar: Clock;

  constructor(
    private readonly thread: ThreadState,
    private readonly earlier: EarlierAccesses,
    private readonly propagation: Propagation,
  ) {
    this.readBar = thread.clock('read_bar', undefined, SCALAR);
    this.writeBar = thread.clock('write_bar');
  }

  load({ location, address }: Resolved<Load>): Read & { readonly ready: Time } {
    const { thread, propagation } = this;
    const read = location.read(latest(address[INIT], this.readBar.now[0], this.forward(location).now[0]));
    propagation.isolate(location, read);

    const commit = thread.clock('read_ready');
    commit.set(
      latestTime(
        thread.registers.none.with(COMMIT, read.context),
        this.commitBound(location, address),
        propagation.cumulativity(location, read),
      ),
    );
    this.committed(location, address, commit.now);
    this.earlier.addLoad(location, read, commit.now);
    return { ...read, ready: commit.now.with(INIT, read.context) };
  }

  store({ access, location, address }: Resolved<Store | StoreExclusive>): Event {
    const { thread, propagation } = this;
    const data = thread.registers.ready(access.value);
    const bound = latestTime(this.commitBound(location, address), data, this.writeBar.now);
    const write = location.write(bound[COMMIT], cast(thread.registers.value(access.value), location.type));
    this.forward(location).set([latest(address[INIT], data[INIT])]);

    const commit = thread.clock('write_ready');
    commit.set(
      latestTime(this.onceCommitted(bound), propagation.floorAt(write.context)).with(COMMIT, write.context),
    );
    propagation.propagate(location, write, commit.now);
    if (access.kind === 'store-exclusive') propagation.rank(location, write);
    this.committed(location, address, commit.now);
    this.earlier.addStore(location, write, commit.now);
    return write;
  }

  barrier(barrier: Barrier): void {
    this[barrierOf('POWER', barrier)]();
  }

  sync(): void {
    const { earlier, propagation, readBar } = this;
    readBar.raise([earlier.reachedEveryThread]);
    propagation.raiseFloor(readBar, earlier.all);
    this.writeBar.raise(propagation.timestampOf(earlier.all).with(COMMIT, readBar.now[0]));
  }

  lwsync(): void {
    this.writeBar.raise(this.earlier.all);
    this.readBar.raise([this.earlier.all[COMMIT]]);
  }

  eieio(): void {
    this.writeBar.raise(this.earlier.writes);
  }

  isync(): void {
    this.readBar.raise([this.thread.ctrl.now[COMMIT]]);
  }

  /** What any access must wait for before it commits. */
  private commitBound(location: Location, address: Time): Time {
    const { thread } = this;
    return this.onceCommitted(
      latestTime(address, thread.ctrl.now, thread.addr.now, thread.clock('access', location).now),
    );
  }

  private committed(location: Location, address: Time, time: Time): void {
    this.thread.addr.raise(this.onceCommitted(address));
    this.thread.clock('access', location).set(time);
  }

  /** When the address and data of the thread's last store to the cell were known. */
  private forward(location: Location): Clock {
    return this.thread.clock('forward', location, SCALAR);
  }

  /** To wait for a commit is to wait for its `init` too, so that need not be tracked. */
  private onceCommitted(time: Time): Time {
    return time.with(INIT, this.thread.schedule.zero);
  }
}
