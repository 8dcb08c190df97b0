// What a model gives to the context translation, and what its rules may use of a thread.
import type {
  Barrier,
  Cas,
  Expr,
  Load,
  Program,
  RegisterRef,
  Rmw,
  Store,
  StoreExclusive,
} from '../../ir/program.js';
import type { TranslationBounds } from '../model.js';
import type { Clock, Time } from './clock.js';
import type { Dependencies } from './dependencies.js';
import type { CoherenceHistory, HistoryPlan } from './history.js';
import type { Event, Location, Read, User } from './location.js';
import type { Schedule } from './schedule.js';
import type { CellUsage, ThreadUsage, Usage } from './usage.js';

export interface ThreadState extends User {
  readonly usage: ThreadUsage;
  readonly registers: Dependencies;
  /** What any earlier branch, or any earlier address, depends on. */
  readonly ctrl: Clock;
  readonly addr: Clock;
  /** Set inside an atomic block, all of whose accesses happen in this context. */
  readonly atomicContext: Expr | undefined;
  /** By default it has the model's components. The same name and location give the same clock. */
  clock(name: string, location?: Location, components?: readonly string[]): Clock;
  /** Gives a source register its value and its dependencies. */
  deliver(target: RegisterRef, value: Expr, ready: Time): void;
}

/** An access whose cell is known. `address` is what the choice of that cell depends on. */
export interface Resolved<T> {
  readonly access: T;
  readonly location: Location;
  readonly address: Time;
}

/** One thread's rules. */
export interface Rules {
  load(load: Resolved<Load>): Read & { readonly ready: Time };
  /** Called for a store-exclusive only where it succeeds. `ready` is what its status depends on, if anything. */
  store(store: Resolved<Store | StoreExclusive>): Event & { readonly ready?: Time };
  /** Delivers its own result, and tells `wrote` of its write. A model without any leaves it out. */
  atomic?(atomic: Resolved<Rmw | Cas>, wrote: (write: Event) => void): void;
  barrier(barrier: Barrier): void;
}

/** A model's rules, set up for one program. */
export interface RuleSet {
  /** The names of a time's components. */
  readonly components: readonly string[];
  /** The barrier on each side of an atomic block. */
  readonly fullBarrier: Barrier;
  /** The highest count, contexts and positions aside, that its tables hold. */
  readonly highestTick: number;
  /** Whether its tables are sized for `bounds.unroll` iterations of each loop. */
  readonly boundsLoops: boolean;
  /** What remains of a dependency that only picks between two values. */
  pick(time: Time, zero: Expr): Time;
  plan(cell: CellUsage): HistoryPlan;
  /** Guesses any tables of its own, and gives the maker of each thread's rules. */
  start(schedule: Schedule, histories: readonly CoherenceHistory[]): (thread: ThreadState) => Rules;
}

export type RuleSetMaker = (program: Program, usage: Usage, bounds: TranslationBounds) => RuleSet;
