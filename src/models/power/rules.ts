// POWER's ordering rules, after Abdulla, Atig, Bouajjani and Ngo, "Context-Bounded Analysis for POWER",
// with barriers, addresses and reservations added. docs/power.md has them as a table.
import { anyOf, binary, cast, element, select } from '../../ir/expressions.js';
import type { Barrier, Expr, Load, Store, StoreExclusive } from '../../ir/program.js';
import { assumeAtLeast, latest, latestTime, type Clock, type Time } from '../contexts/clock.js';
import { successor, type CoherenceHistory } from '../contexts/history.js';
import type { Event, Location, Read } from '../contexts/location.js';
import type { Resolved, Rules, ThreadState } from '../contexts/rule-set.js';
import { span } from '../contexts/schedule.js';
import type { ThreadUsage } from '../contexts/usage.js';
import { COMMIT, INIT, type CellTables, type Components, type Tables } from './tables.js';

const SCALAR = [''];
const NO_TABLES: CellTables = { cumulativity: new Map() };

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
    private readonly components: Components,
    private readonly tables: Tables,
  ) {
    this.all = thread.clock('all');
    this.writes = thread.clock('writes');
    this.settled = thread.clock('settled', undefined, SCALAR);
    this.readBar = thread.clock('read_bar', undefined, SCALAR);
    this.writeBar = thread.clock('write_bar');
  }

  load({ location, address }: Resolved<Load>): Read & { readonly ready: Time } {
    const { thread } = this;
    const forward = thread.clock('forward', location, SCALAR);
    const read = location.read(latest(address[INIT], this.readBar.now[0], forward.now[0]));
    if (location.history && thread.atomicContext) this.isolate(location.history, read);

    // It commits once all that it depends on has, and passes on what is fenced before the write it read.
    const cumulativity = this.time((component) => {
      const table =
        component === this.ownPropagationBound
          ? undefined
          : this.tablesOf(location).cumulativity.get(component);
      if (!table || location.history?.onlyWriter === thread.index) return undefined;
      return select(read.isOwn, thread.schedule.zero, element(table, read.position));
    });
    const ready = thread.clock('read_ready');
    ready.set(latestTime(this.committing(read.context), this.commitBound(location, address), cumulativity));
    this.record(location, address, ready.now, read, [this.all]);
    return { ...read, ready: ready.now.with(INIT, read.context) };
  }

  store({ access, location, address }: Resolved<Store | StoreExclusive>): Event {
    const { thread, components } = this;
    const { registers } = thread;
    const data = registers.ready(access.value);
    const bound = latestTime(this.commitBound(location, address), data, this.writeBar.now);
    const write = location.write(bound[COMMIT], cast(registers.value(access.value), location.type));
    thread.clock('forward', location, SCALAR).set([latest(address[INIT], data[INIT])]);

    const { floor } = this.tables;
    const floored = this.time((component) =>
      component === components.timestamp && floor ? element(floor, write.context) : undefined,
    );
    const time = thread.clock('write_ready');
    time.set(latestTime(bound.with(INIT, thread.schedule.zero), floored).with(COMMIT, write.context));
    if (location.history) this.propagate(location.history, write, time.now);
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

  /** Waits until all that it orders has reached every thread. From then on, every timestamp is above those. */
  private sync(): void {
    const { thread, components, all } = this;
    const { code, schedule } = thread;
    const { floor } = this.tables;
    this.readBar.raise([
      latest(
        all.now[COMMIT],
        this.settled.now[0],
        ...components.propagationBounds.map((component) => all.now[component]),
      ),
    ]);
    if (floor && components.timestamp !== undefined) {
      const complete = thread.scratch('sync_at');
      code.choose(complete, span(1, schedule.contexts + 1));
      assumeAtLeast(code, complete, this.readBar.now[0]);
      assumeAtLeast(code, element(floor, successor(complete)), all.now[components.timestamp]);
      this.readBar.set([complete]);
    }
    this.writeBar.raise(
      this.time((component) =>
        component === COMMIT
          ? this.readBar.now[0]
          : component === components.timestamp
            ? all.now[component]
            : undefined,
      ),
    );
  }

  /** A store reaches a thread after it commits, and after what is fenced before it has got there. */
  private propagate(history: CoherenceHistory, write: Event, time: Time): void {
    const { thread, components } = this;
    const { code } = thread;
    const { position } = write;
    for (const [other, view] of history.arrival) {
      if (other === thread.index) continue;
      const propagationBound = components.propagationBounds.length
        ? time[components.propagationBounds[other]]
        : time[COMMIT];
      const isInTime = binary('>=', element(view, position), latest(time[COMMIT], propagationBound));
      // Only another thread's write can overtake it without having waited as long.
      code.assume(
        history.onlyWriter === undefined ? anyOf([history.isOvertaken(view, position), isInTime]) : isInTime,
      );
    }
    if (thread.atomicContext) this.isolate(history, write);
    const { cumulativity, timestamp } = this.tables.cells.get(history) ?? NO_TABLES;
    for (const [component, table] of cumulativity)
      assumeAtLeast(code, element(table, position), time[component]);
    if (timestamp && components.timestamp !== undefined)
      code.assume(binary('>', element(timestamp, position), time[components.timestamp]));
  }

  /** In an atomic block, every thread agrees that this is the cell's latest write. */
  private isolate(history: CoherenceHistory, { context, position }: Event): void {
    for (const view of history.arrival.values()) {
      assumeAtLeast(this.thread.code, context, element(view, position));
      assumeAtLeast(this.thread.code, element(view, successor(position)), context);
    }
  }

  private rank(location: Location, { position }: Event): void {
    const { rank } = this.tablesOf(location);
    if (!rank) return;
    const last = this.thread.clock('rank', undefined, SCALAR);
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
    const { thread, components } = this;
    const { barriers } = thread.usage;
    thread.addr.raise(address.with(INIT, thread.schedule.zero));
    thread.clock('access', location).set(time);

    const arrivals = [...(location.history?.arrival ?? [])].filter(([other]) => other !== thread.index);
    const { timestamp } = this.tablesOf(location);
    const isLight = barriers.has('lwsync') || barriers.has('eieio');
    const touched = this.time((component) => {
      const table =
        component === components.timestamp
          ? timestamp
          : isLight
            ? arrivals.find(([other]) => components.propagationBounds[other] === component)?.[1]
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

  /** A thread has no need to bound its own view. */
  private get ownPropagationBound(): number | undefined {
    return this.components.propagationBounds.at(this.thread.index);
  }

  private tablesOf({ history }: Location): CellTables {
    return (history && this.tables.cells.get(history)) ?? NO_TABLES;
  }

  private committing(context: Expr): Time {
    return this.time((component) => (component === COMMIT ? context : undefined));
  }

  private time(tickOf: (component: number) => Expr | undefined): Time {
    return this.thread.registers.none.map((zero, component) => tickOf(component) ?? zero);
  }
}
