// The guessed history of one contended cell. Its writes take positions 1, 2, ... in coherence order,
// and position 0 is the initial value. For each position we guess the value, and for each view of
// memory the context in which that write, or a later one, arrives there.
//
// Nothing here changes while the threads run: each access only assumes that the guesses agree with
// it. That leaves the solver short constraints, where tables updated in place make one long chain.
import type { BodyBuilder } from '../../ir/builder.js';
import { anyOf, binary, constant, element, TRUE, variablePlace } from '../../ir/expressions.js';
import type { Range } from '../../ir/integers.js';
import type { Cell } from '../../ir/layout.js';
import type { Expr, RegisterRef, VariablePlace } from '../../ir/program.js';
import { latest } from './clock.js';
import { among, span, type Schedule } from './schedule.js';
import type { CellUsage } from './usage.js';

export interface LedgerPlan {
  readonly positions: number;
  /** Whether neighbouring stores of one thread may share a position, since there are too few for all. */
  readonly sharesPositions: boolean;
  /** Whether a write reaches all threads at once, so that they have one view. */
  readonly multiCopyAtomic: boolean;
}

/** `distinguishable` is how many of a cell's writes other threads can tell apart within the bound. */
export const positionsFor = (stores: number, distinguishable: number): Omit<LedgerPlan, 'multiCopyAtomic'> => ({
  positions: Math.min(stores, distinguishable),
  sharesPositions: distinguishable < stores,
});

export const labelOf = ({ variable, index }: Cell): string =>
  variable.length === undefined ? variable.name : `${variable.name}_${index}`;

export const placeOf = ({ variable, index }: Cell): VariablePlace =>
  variablePlace(variable, variable.length === undefined ? undefined : index);

export class Ledger {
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
  /** With several writers, the positions that a store has really taken. */
  private readonly taken: RegisterRef | undefined;
  /** For each writer, the position of its last store. */
  private readonly lastPositions: Expr[] = [];

  constructor(
    private readonly code: BodyBuilder,
    private readonly schedule: Schedule,
    readonly cell: CellUsage,
    plan: LedgerPlan,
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
    if (plan.multiCopyAtomic) {
      const view = this.view(`${label}_commit`);
      for (const thread of cell.users) this.arrival.set(thread, view);
      return;
    }
    if (hasSeveralWriters) this.writer = schedule.table(`${label}_writer`, positions, among(cell.writers));
    for (const thread of cell.users) {
      if (thread !== this.onlyWriter) this.arrival.set(thread, this.view(`${label}_reaches_${threadNames[thread]}`));
    }
  }

  /** A write arrives in a context of its writer, unless a later write has got there first. */
  private view(name: string): RegisterRef {
    const { code, schedule, positions } = this;
    const view = schedule.risingTable(name, positions, span(1, schedule.contexts + 1), 1);
    code.assign(element(view, positions + 1), schedule.never);
    for (let n = 1; n <= positions && !this.multiCopyAtomic; n++) {
      const writer = this.writer ? element(this.writer, n) : (this.onlyWriter ?? 0);
      code.assume(anyOf([this.isOvertaken(view, constant(schedule.tick, n)), schedule.isActive(writer, element(view, n))]));
    }
    return view;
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
    for (const view of new Set(this.arrival.values())) code.assume(binary('>=', element(view, successor(last)), schedule.never));
    for (let n = 1; taken && n <= this.positions; n++) code.assume(anyOf([binary('<', last, n), element(taken, n)]));
    code.store(placeOf(this.cell), element(this.value, last));
  }
}

export const successor = (position: Expr): Expr =>
  position.kind === 'constant' ? constant(position.type, position.value + 1n) : binary('+', position, 1);
