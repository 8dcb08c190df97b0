// POWER's ordering rules, after Abdulla, Atig, Bouajjani and Ngo, "Context-Bounded Analysis for POWER",
// with barriers, addresses and reservations added. docs/power.md has them as a table.
import { anyOf, binary, cast, element, select } from '../../ir/expressions.js';
import type { Barrier, Expr, Load, Store, StoreExclusive } from '../../ir/program.js';
import { assumeAtLeast, latest, latestTime, type Clock, type Time } from '../contexts/clock.js';
import { successor, type Ledger } from '../contexts/ledger.js';
import type { Event, Location, Read } from '../contexts/location.js';
import type { Resolved, Rules, ThreadState } from '../contexts/machine.js';
import { span } from '../contexts/schedule.js';
import type { ThreadUsage } from '../contexts/usage.js';
import { COMMIT, INIT, type CellTables, type Lanes, type Tables } from './tables.js';

const ONE_LANE = [''];
const NO_TABLES: CellTables = { behind: new Map() };

/** An atomic block has a sync on each side. */
export const hasSync = ({ barriers }: ThreadUsage): boolean =>
  barriers.has('sync') || barriers.has('seq_cst');

export class PowerRules implements Rules {
  /** Earlier accesses, or earlier stores, with the writes that they touched: what a barrier orders. */
  private readonly all: Clock;
  private readonly writes: Clock;
  /** The context by which those writes have reached every thread. */
  private readonly settled: Clock;
  /** What later loads, or later stores, must wait for. */
  private readonly readBar: Clock;
  private readonly writeBar: Clock;

  constructor(
    private readonly thread: ThreadState,
    private readonly lanes: Lanes,
    private readonly tables: Tables,
  ) {
    this.all = thread.clock('all');
    this.writes = thread.clock('writes');
    this.settled = thread.clock('settled', undefined, ONE_LANE);
    this.readBar = thread.clock('read_bar', undefined, ONE_LANE);
    this.writeBar = thread.clock('write_bar');
  }

  load({ location, address }: Resolved<Load>): Read & { readonly ready: Time } {
    const { thread } = this;
    const forward = thread.clock('forward', location, ONE_LANE);
    const read = location.read(latest(address[INIT], this.readBar.now[0], forward.now[0]));
    if (location.ledger && thread.atomicContext) this.isolate(location.ledger, read);

    // It commits once all that it depends on has, and passes on what is fenced before the write it read.
    const behind = this.time((lane) => {
      const table = lane === this.ownGate ? undefined : this.tablesOf(location).behind.get(lane);
      if (!table || location.ledger?.onlyWriter === thread.index) return undefined;
      return select(read.isOwn, thread.schedule.zero, element(table, read.position));
    });
    const ready = thread.clock('read_ready');
    ready.set(latestTime(this.committing(read.context), this.commitBound(location, address), behind));
    this.record(location, address, ready.now, read, [this.all]);
    return { ...read, ready: ready.now.with(INIT, read.context) };
  }

  store({ access, location, address }: Resolved<Store | StoreExclusive>): Event {
    const { thread, lanes } = this;
    const { registers } = thread;
    const data = registers.ready(access.value);
    const bound = latestTime(this.commitBound(location, address), data, this.writeBar.now);
    const write = location.write(bound[COMMIT], cast(registers.value(access.value), location.type));
    thread.clock('forward', location, ONE_LANE).set([latest(address[INIT], data[INIT])]);

    const { floor } = this.tables;
    const floored = this.time((lane) =>
      lane === lanes.stamp && floor ? element(floor, write.context) : undefined,
    );
    const time = thread.clock('write_ready');
    time.set(latestTime(bound.with(INIT, thread.schedule.zero), floored).with(COMMIT, write.context));
    if (location.ledger) this.propagate(location.ledger, write, time.now);
    if (access.kind === 'store-exclusive') this.rank(location, write);
    this.record(location, address, time.now, write, [this.all, this.writes]);
    return write;
  }

  barrier(barrier: Barrier): void {
    switch (barrier) {
      case 'sync':
        return this.sync();
      case 'lwsync':
        this.writeBar.raise(this.all.now);
        return this.readBar.raise([this.all.now[COMMIT]]);
      case 'eieio':
        return this.writeBar.raise(this.writes.now);
      case 'isync':
        return this.readBar.raise([this.thread.ctrl.now[COMMIT]]);
      default:
        throw new Error(`${barrier} is not a POWER barrier`);
    }
  }

  /** Waits until all that it orders has reached every thread. From then on, every stamp is above those. */
  private sync(): void {
    const { thread, lanes, all } = this;
    const { code, schedule } = thread;
    const { floor } = this.tables;
    this.readBar.raise([
      latest(all.now[COMMIT], this.settled.now[0], ...lanes.gates.map((lane) => all.now[lane])),
    ]);
    if (floor && lanes.stamp !== undefined) {
      const complete = thread.scratch('sync_at');
      code.choose(complete, span(1, schedule.contexts + 1));
      assumeAtLeast(code, complete, this.readBar.now[0]);
      assumeAtLeast(code, element(floor, successor(complete)), all.now[lanes.stamp]);
      this.readBar.set([complete]);
    }
    this.writeBar.raise(
      this.time((lane) =>
        lane === COMMIT ? this.readBar.now[0] : lane === lanes.stamp ? all.now[lane] : undefined,
      ),
    );
  }

  /** A store reaches a thread after it commits, and after what is fenced before it has got there. */
  private propagate(ledger: Ledger, write: Event, time: Time): void {
    const { thread, lanes } = this;
    const { code } = thread;
    const { position } = write;
    for (const [other, view] of ledger.arrival) {
      if (other === thread.index) continue;
      const gate = lanes.gates.length ? time[lanes.gates[other]] : time[COMMIT];
      const isInTime = binary('>=', element(view, position), latest(time[COMMIT], gate));
      // Only another thread's write can overtake it without having waited as long.
      code.assume(
        ledger.onlyWriter === undefined ? anyOf([ledger.isOvertaken(view, position), isInTime]) : isInTime,
      );
    }
    if (thread.atomicContext) this.isolate(ledger, write);
    const { behind, stamp } = this.tables.cells.get(ledger) ?? NO_TABLES;
    for (const [lane, table] of behind) assumeAtLeast(code, element(table, position), time[lane]);
    if (stamp && lanes.stamp !== undefined)
      code.assume(binary('>', element(stamp, position), time[lanes.stamp]));
  }

  /** In an atomic block, every thread agrees that this is the cell's latest write. */
  private isolate(ledger: Ledger, { context, position }: Event): void {
    for (const view of ledger.arrival.values()) {
      assumeAtLeast(this.thread.code, context, element(view, position));
      assumeAtLeast(this.thread.code, element(view, successor(position)), context);
    }
  }

  private rank(location: Location, { position }: Event): void {
    const { rank } = this.tablesOf(location);
    if (!rank) return;
    const last = this.thread.clock('rank', undefined, ONE_LANE);
    this.thread.code.assume(binary('>', element(rank, position), last.now[0]));
    last.set([element(rank, position)]);
  }

  /** What any access must wait for before it commits. */
  private commitBound(location: Location, address: Time): Time {
    const { thread } = this;
    const bound = latestTime(address, thread.ctrl.now, thread.addr.now, thread.clock('access', location).now);
    return bound.with(INIT, thread.schedule.zero);
  }

  private record(
    location: Location,
    address: Time,
    time: Time,
    { position }: Event,
    ordered: readonly Clock[],
  ): void {
    const { thread, lanes } = this;
    const { barriers } = thread.usage;
    thread.addr.raise(address.with(INIT, thread.schedule.zero));
    thread.clock('access', location).set(time);

    const arrivals = [...(location.ledger?.arrival ?? [])].filter(([other]) => other !== thread.index);
    const { stamp } = this.tablesOf(location);
    const isLight = barriers.has('lwsync') || barriers.has('eieio');
    const touched = this.time((lane) => {
      const table =
        lane === lanes.stamp
          ? stamp
          : isLight
            ? arrivals.find(([other]) => lanes.gates[other] === lane)?.[1]
            : undefined;
      return table && element(table, position);
    });
    if (hasSync(thread.usage) && arrivals.length && !isLight) {
      this.settled.raise([latest(...arrivals.map(([, view]) => element(view, position)))]);
    }
    for (const clock of ordered) {
      if (clock === this.writes ? barriers.has('eieio') : hasSync(thread.usage) || barriers.has('lwsync'))
        clock.raise(time, touched);
    }
  }

  /** A thread has no need to gate its own view. */
  private get ownGate(): number | undefined {
    return this.lanes.gates.at(this.thread.index);
  }

  private tablesOf({ ledger }: Location): CellTables {
    return (ledger && this.tables.cells.get(ledger)) ?? NO_TABLES;
  }

  private committing(context: Expr): Time {
    return this.time((lane) => (lane === COMMIT ? context : undefined));
  }

  private time(tickOf: (lane: number) => Expr | undefined): Time {
    return this.thread.registers.none.map((zero, lane) => tickOf(lane) ?? zero);
  }
}
