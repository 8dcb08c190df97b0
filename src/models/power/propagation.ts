// One thread's dealings with the guessed tables: when writes reach other threads, and in what order.
// A table that the plan has left out asks for nothing, and reads as 0.
import { anyOf, binary, element, select } from '../../ir/expressions.js';
import type { Expr } from '../../ir/program.js';
import { assumeAtLeast, latest, type Clock, type Time } from '../contexts/clock.js';
import { successor } from '../contexts/history.js';
import type { Event, Location, Read } from '../contexts/location.js';
import type { ThreadState } from '../contexts/rule-set.js';
import { span } from '../contexts/schedule.js';
import { COMMIT, SCALAR, type CellTables, type Components, type Tables } from './tables.js';

const NO_TABLES: CellTables = { cumulativity: new Map() };

export class Propagation {
  constructor(
    private readonly thread: ThreadState,
    private readonly components: Components,
    private readonly tables: Tables,
  ) {}

  /** What is fenced before the write that a load takes, if that is another thread's. */
  cumulativity(location: Location, { isOwn, position }: Read): Time {
    const { index, schedule } = this.thread;
    return this.time((component) => {
      // A thread has no need to bound its own view.
      const isOwnBound = component === this.components.propagationBounds.at(index);
      const table = this.tablesOf(location).cumulativity.get(component);
      if (!table || isOwnBound || location.history?.onlyWriter === index) return undefined;
      return select(isOwn, schedule.zero, element(table, position));
    });
  }

  /** A store reaches a thread after it commits, and after what is fenced before it has got there. */
  propagate(location: Location, write: Event, time: Time): void {
    const { history } = location;
    if (!history) return;
    const { code, index } = this.thread;
    const { position } = write;
    for (const [other, view] of history.arrival) {
      if (other === index) continue;
      const bound = this.boundsOf(time).at(other) ?? time[COMMIT];
      const isInTime = binary('>=', element(view, position), latest(time[COMMIT], bound));
      // Only another thread's write can overtake it without having waited as long.
      code.assume(
        history.onlyWriter === undefined ? anyOf([history.isOvertaken(view, position), isInTime]) : isInTime,
      );
    }
    this.isolate(location, write);
    const { cumulativity, timestamp } = this.tablesOf(location);
    for (const [component, table] of cumulativity)
      assumeAtLeast(code, element(table, position), time[component]);
    if (timestamp && this.components.timestamp !== undefined)
      code.assume(binary('>', element(timestamp, position), time[this.components.timestamp]));
  }

  /** In an atomic block, every thread agrees that this is the cell's latest write. */
  isolate({ history }: Location, { context, position }: Event): void {
    const { code, atomicContext } = this.thread;
    if (!history || !atomicContext) return;
    for (const view of history.arrival.values()) {
      assumeAtLeast(code, context, element(view, position));
      assumeAtLeast(code, element(view, successor(position)), context);
    }
  }

  /** A successful stwcx. ranks above the thread's previous one. */
  rank(location: Location, { position }: Event): void {
    const { rank } = this.tablesOf(location);
    if (!rank) return;
    const last = this.thread.clock('rank', undefined, SCALAR);
    this.thread.code.assume(binary('>', element(rank, position), last.now[0]));
    last.set([element(rank, position)]);
  }

  /** The timestamp that a store which commits in `context` must exceed, for the syncs complete by then. */
  floorAt(context: Expr): Time {
    const { floor } = this.tables;
    return this.time((component) =>
      floor && component === this.components.timestamp ? element(floor, context) : undefined,
    );
  }

  /** Delays `complete` to the context in which a sync completes. From then on, timestamps exceed that of `ordered`. */
  raiseFloor(complete: Clock, ordered: Time): void {
    const [{ floor }, { timestamp }] = [this.tables, this.components];
    if (!floor || timestamp === undefined) return;
    const { code, schedule } = this.thread;
    const context = this.thread.scratch('sync_at');
    code.choose(context, span(1, schedule.contexts + 1));
    assumeAtLeast(code, context, complete.now[0]);
    assumeAtLeast(code, element(floor, successor(context)), ordered[timestamp]);
    complete.set([context]);
  }

  /** For each other thread with a view of the cell, the context in which the access's write reaches it. */
  arrivals({ history }: Location, { position }: Event): ReadonlyMap<number, Expr> {
    const views = [...(history?.arrival ?? [])].filter(([other]) => other !== this.thread.index);
    return new Map(views.map(([other, view]) => [other, element(view, position)]));
  }

  /** The timestamp of the write that an access touches, with any `arrivals` as propagation bounds. */
  timeOfWrite(location: Location, { position }: Event, arrivals?: ReadonlyMap<number, Expr>): Time {
    const { timestamp } = this.tablesOf(location);
    return this.time((component) =>
      component === this.components.timestamp
        ? timestamp && element(timestamp, position)
        : arrivals?.get(this.components.propagationBounds.indexOf(component)),
    );
  }

  /** By thread. */
  boundsOf(time: Time): Expr[] {
    return this.components.propagationBounds.map((component) => time[component]);
  }

  /** With every other component 0. */
  timestampOf(time: Time): Time {
    return this.time((component) => (component === this.components.timestamp ? time[component] : undefined));
  }

  private tablesOf({ history }: Location): CellTables {
    return (history && this.tables.cells.get(history)) ?? NO_TABLES;
  }

  private time(tickOf: (component: number) => Expr | undefined): Time {
    return this.thread.registers.none.map((zero, component) => tickOf(component) ?? zero);
  }
}
