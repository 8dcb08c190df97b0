// The guessed history of one contended cell. Its writes take positions 1, 2, ... in coherence order,
// and position 0 is the initial value. For each position we guess the value, and for each view of
// memory the context in which that write, or a later one, arrives there.
//
// Nothing here changes while the threads run: each access only assumes that the guesses agree with
// it. That leaves the solver short constraints, where tables updated in place make one long chain.
import type { BodyBuilder } from '../../ir/builder.js';
import { anyOf, binary, constant, element, TRUE, variablePlace, type Operand } from '../../ir/expressions.js';
import type { Range } from '../../ir/integers.js';
import type { Cell } from '../../ir/layout.js';
import type { Expr, RegisterRef, VariablePlace } from '../../ir/program.js';
import { latest } from './clock.js';
import { among, span, type Schedule } from './schedule.js';
import type { CellUsage } from './usage.js';

export interface HistoryPlan {
  readonly positions: number;
  /** Whether neighbouring stores of one thread may share a position, since there are too few for all. */
  readonly sharesPositions: boolean;
  /** Whether a write reaches all threads at once, so that they have one view. */
  readonly multiCopyAtomic: boolean;
}

/** `distinguishable` is how many of a cell's writes other threads can tell apart within the bound. */
export const positionsFor = (
  stores: number,
  distinguishable: number,
): Omit<HistoryPlan, 'multiCopyAtomic'> => ({
  positions: Math.min(stores, distinguishable),
  sharesPositions: distinguishable < stores,
});

export const labelOf = ({ variable, index }: Cell): string =>
  variable.length === undefined ? variable.name : `${variable.name}_${index}`;

export const placeOf = ({ variable, index }: Cell): VariablePlace =>
  variablePlace(variable, variable.length === undefined ? undefined : index);

interface Visible<T> {
  readonly position: T;
  readonly value: T;
}

export class CoherenceHistory {
  readonly positions: number;
  readonly sharesPositions: boolean;
  readonly multiCopyAtomic: boolean;
  /** The one thread that writes the cell, if there is just one. */
  readonly onlyWriter: number | undefined;
  readonly value: RegisterRef;
  /** Each thread's view. Where there is one for each thread, an only writer needs none. */
  readonly arrival = new Map<number, RegisterRef>();
  /** The thread that takes each position, where a write's context does not tell. */
  readonly writer: RegisterRef | undefined;
  /** For some views, by context: the last write to have arrived before it. */
  private readonly visible = new Map<RegisterRef, Visible<RegisterRef>>();
  /** With several writers, the positions that a store has really taken. */
  private readonly taken: RegisterRef | undefined;
  /** For each writer, the position of its last store. */
  private readonly lastPositions: Expr[] = [];

  constructor(
    private readonly code: BodyBuilder,
    private readonly schedule: Schedule,
    readonly cell: CellUsage,
    plan: HistoryPlan,
    stored: readonly Range[],
    threadNames: readonly string[],
  ) {
    const [label, { positions }] = [labelOf(cell), plan];
    this.positions = positions;
    this.sharesPositions = plan.sharesPositions;
    this.multiCopyAtomic = plan.multiCopyAtomic;
    this.onlyWriter = cell.writers.size === 1 ? [...cell.writers][0] : undefined;
    this.value = schedule.table(`${label}_value`, positions, stored, cell.variable.type);
    const initial = code.declare(`${label}_initial`, cell.variable.type);
    code.load(initial, placeOf(cell));
    code.assign(element(this.value, 0), initial);

    const hasSeveralWriters = this.onlyWriter === undefined;
    if (hasSeveralWriters) this.taken = code.declare(`${label}_taken`, 'bool', { length: positions + 1 });
    if (hasSeveralWriters && !plan.multiCopyAtomic)
      this.writer = schedule.table(`${label}_writer`, positions, among(cell.writers));

    const observers = [...cell.users].filter((thread) => thread !== this.onlyWriter);
    const groups = plan.multiCopyAtomic ? [[...cell.users]] : observers.map((thread) => [thread]);
    for (const threads of groups) {
      const suffix = plan.multiCopyAtomic ? '' : `_${threadNames[threads[0]]}`;
      const view = this.view(`${label}_arrival${suffix}`);
      const isRead = threads.some((thread) => cell.readers.has(thread) && thread !== this.onlyWriter);
      if (isRead && cell.loads > schedule.contexts) this.tabulate(view, `${label}_visible${suffix}`);
      for (const thread of threads) this.arrival.set(thread, view);
    }
    for (let n = 1; n <= positions; n++) {
      this.arriveAfterCommit(constant(schedule.tick, n));
      if (plan.sharesPositions && n < positions) this.differFromNext(n);
    }
  }

  /** A write arrives in a context of its writer, unless a later write has got there first. */
  private view(name: string): RegisterRef {
    const { code, schedule, positions } = this;
    const view = schedule.risingTable(name, positions, span(1, schedule.contexts + 1), 1);
    code.assign(element(view, positions + 1), schedule.never);
    for (let n = 1; n <= positions && !this.multiCopyAtomic; n++) {
      const writer = this.writer ? element(this.writer, n) : (this.onlyWriter ?? 0);
      code.assume(
        anyOf([
          this.isOvertaken(view, constant(schedule.tick, n)),
          schedule.isActive(writer, element(view, n)),
        ]),
      );
    }
    return view;
  }

  /** The last write to have arrived before `context`, for a thread with a view. It may use `scratch`. */
  visibleTo(thread: number, context: Expr, scratch: RegisterRef): Visible<Expr> {
    const view = this.arrival.get(thread);
    if (!view) throw new Error(`thread ${thread} has no view of ${labelOf(this.cell)}`);
    const tables = this.visible.get(view);
    if (tables) return { position: element(tables.position, context), value: element(tables.value, context) };
    this.code.choose(scratch, span(0, this.positions));
    return { position: scratch, value: this.lastBefore(context, view, scratch) };
  }

  /** Assumes that `position` is the last to arrive before `context`, and gives its value. */
  private lastBefore(context: Operand, view: RegisterRef, position: Expr): Expr {
    this.code.assume(binary('<', element(view, position), context));
    this.code.assume(binary('>=', element(view, successor(position)), context));
    return element(this.value, position);
  }

  /** Where loads outnumber contexts, these let what the solver learns about one load serve the others. */
  private tabulate(view: RegisterRef, name: string): void {
    const { code, schedule } = this;
    const position = schedule.risingTable(name, schedule.contexts, span(0, this.positions));
    const value = code.declare(`${name}_value`, this.value.type, { length: schedule.contexts + 1 });
    for (let k = 1; k <= schedule.contexts; k++)
      code.assign(element(value, k), this.lastBefore(k, view, element(position, k)));
    this.visible.set(view, { position, value });
  }

  /** Each store sees to this too, but here it holds before the solver knows which store it is. */
  private arriveAfterCommit(position: Expr): void {
    if (!this.writer) return;
    for (const [writer, own] of this.arrival) {
      if (!this.cell.writers.has(writer)) continue;
      const isOthers = binary('!=', element(this.writer, position), writer);
      for (const view of this.arrival.values()) {
        const isInTime = binary('>=', element(view, position), element(own, position));
        if (view !== own) this.code.assume(anyOf([isOthers, this.isOvertaken(view, position), isInTime]));
      }
    }
  }

  /** Stores that nobody can tell apart must share a position, so that a run is guessed in one way only. */
  private differFromNext(n: number): void {
    const views = [...new Set(this.arrival.values())];
    const differ = (table: RegisterRef, operator: '<' | '!='): Expr =>
      binary(operator, element(table, n), element(table, n + 1));
    const isUnused = binary('>=', element(views[0], n), this.schedule.never);
    const writers = this.writer ? [differ(this.writer, '!=')] : [];
    this.code.assume(anyOf([isUnused, ...views.map((view) => differ(view, '<')), ...writers]));
  }

  /** Whether the view never holds this write: it never arrives, or a later one comes as early. */
  isOvertaken(view: RegisterRef, position: Expr): Expr {
    return binary('>=', element(view, position), element(view, successor(position)));
  }

  take(position: Expr): void {
    if (this.taken) this.code.assign(element(this.taken, position), TRUE);
  }

  addWriter(lastPosition: Expr): void {
    this.lastPositions.push(lastPosition);
  }

  /** Once all threads have run: checks that no guessed write is made up, and settles the cell. */
  close(): void {
    const { code, schedule, taken } = this;
    const last = code.hold(`${labelOf(this.cell)}_last`, latest(schedule.zero, ...this.lastPositions));
    for (const view of new Set(this.arrival.values()))
      code.assume(binary('>=', element(view, successor(last)), schedule.never));
    for (let n = 1; taken && n <= this.positions; n++)
      code.assume(anyOf([binary('<', last, n), element(taken, n)]));
    code.store(placeOf(this.cell), element(this.value, last));
  }
}

export const successor = (position: Expr): Expr =>
  position.kind === 'constant' ? constant(position.type, position.value + 1n) : binary('+', position, 1);
