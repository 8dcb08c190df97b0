// The tables that the translation guesses before any thread runs. None changes afterwards.
//
// Except for values and contexts, an entry is an upper bound: a thread assumes that it is at least what the thread
// knows, and others are held back by it. A guess that is too high only forbids more, and the exact one is always there.
import { rangesOf } from '../../../ir/analyses/value-sets.js';
import type { ValueAnalysis } from '../../../ir/analyses/values.js';
import type { BodyBuilder } from '../../../ir/builder.js';
import { anyOf, binary, element, isConstant, TRUE } from '../../../ir/expressions.js';
import type { Expr, RegisterRef } from '../../../ir/program.js';
import { assumeAtLeast, type Time } from '../../contexts/clock.js';
import { labelOf, placeOf } from '../../contexts/history.js';
import { span, type Schedule } from '../../contexts/schedule.js';
import { acquirersOf, type Survey, type SurveyedCell, type Use } from './survey.js';

/** A part of the clock that a release passes to an acquire. The first are the threads' epochs. */
export interface Component {
  readonly name: string;
  /** 0 if it never rises. */
  readonly highest: number;
}

export interface Guessing {
  readonly code: BodyBuilder;
  readonly schedule: Schedule;
  readonly survey: Survey;
  readonly components: readonly Component[];
}

/** For each thread and each of its epochs, the highest that some count has reached by the end of that epoch. */
export class EpochTables {
  private readonly tables = new Map<number, { table: RegisterRef; epochs: number }>();

  /** The count rises only at `uses`, and never above `highest`. */
  constructor(
    private readonly guessing: Guessing,
    name: string,
    uses: readonly Use[],
    highest: number,
  ) {
    const { code, schedule, survey, components } = guessing;
    survey.threads.forEach((surveyed, thread) => {
      const epochs = components[thread].highest;
      const used = new Set(
        uses.filter((use) => use.thread === thread && use.epoch <= epochs).map(({ epoch }) => epoch),
      );
      if (!used.size) return;
      const table = code.declare(`${name}_${surveyed.name}`, schedule.tick, { length: epochs + 1 });
      const first = Math.min(...used);
      for (let epoch = first; epoch <= epochs; epoch++) {
        const [entry, previous] = [element(table, epoch), element(table, epoch - 1)];
        if (!used.has(epoch)) code.assign(entry, previous);
        else code.choose(entry, span(0, highest));
        if (used.has(epoch) && epoch > first) assumeAtLeast(code, entry, previous);
      }
      this.tables.set(thread, { table, epochs });
    });
  }

  record(thread: number, epoch: number, count: Expr): void {
    const own = this.tables.get(thread);
    if (own && epoch <= own.epochs) assumeAtLeast(this.guessing.code, element(own.table, epoch), count);
  }

  /** What the other threads had reached in the events that happen before one with this clock. */
  before(clock: Time): Expr[] {
    return [...this.tables]
      .filter(([thread]) => !isConstant(clock[thread], 0n))
      .map(([thread, { table }]) => element(table, clock[thread]));
  }
}

/** A contended cell's writes take positions 1 to `count` in coherence order. Position 0 is its initial value. */
export class History {
  readonly label: string;
  readonly count: RegisterRef;
  readonly value: RegisterRef;
  /** The context in which each write is made, which also tells whose it is. */
  readonly context: RegisterRef;
  /** By component, the clock that each write releases. One that no thread can acquire has no table. */
  readonly released: readonly (RegisterRef | undefined)[];
  /** The positions that each thread has read or written. */
  readonly reached: EpochTables;
  /** The writes that an atomic block overwrites before it ends, which no other thread can read. */
  readonly hidden: RegisterRef | undefined;
  readonly onlyWriter: number | undefined;
  /** With several writers, the positions that have really been written. */
  private readonly taken: RegisterRef | undefined;
  private last: Expr | undefined;

  constructor(
    private readonly guessing: Guessing,
    readonly cell: SurveyedCell,
    values: ValueAnalysis,
  ) {
    const { code, schedule, survey, components } = guessing;
    const { variable, index, stores, writers, users } = cell;
    const label = (this.label = labelOf(cell));
    this.onlyWriter = writers.size === 1 ? [...writers][0] : undefined;
    this.count = code.declare(`${label}_writes`, schedule.tick);
    code.choose(this.count, span(0, stores));
    const stored = values.stored(variable, index) ?? values.cell(variable, index);
    this.value = schedule.table(`${label}_value`, stores, rangesOf(stored), variable.type);
    const initial = code.declare(`${label}_initial`, variable.type);
    code.load(initial, placeOf(cell));
    code.assign(element(this.value, 0), initial);
    this.context = schedule.table(`${label}_context`, stores, span(1, schedule.contexts));
    if (writers.size > 1) this.taken = code.declare(`${label}_taken`, 'bool', { length: stores + 1 });
    if (cell.uses.filter(({ kind, isInBlock }) => kind !== 'read' && isInBlock).length > 1)
      this.hidden = schedule.table(`${label}_hidden`, stores, span(0, 1), 'bool');

    const acquirers = [...acquirersOf(cell, survey)];
    this.released = components.map(({ name, highest }, component) =>
      highest && acquirers.some((thread) => thread !== component)
        ? schedule.table(`${label}_releases_${name}`, stores, span(0, highest))
        : undefined,
    );
    // An only writer is never behind anyone.
    const mayLag = [...users].filter((thread) => thread !== this.onlyWriter);
    const leads = cell.uses.filter((use) => mayLag.some((thread) => thread !== use.thread));
    this.reached = new EpochTables(guessing, `${label}_reached`, leads, stores);
  }

  /** `position` is a register that holds, for an only writer, that of its last write. */
  take(thread: number, position: RegisterRef): void {
    if (this.taken) this.guessing.code.assign(element(this.taken, position), TRUE);
    else if (thread === this.onlyWriter) this.last = position;
  }

  /** Once all threads have run: checks that no guessed write is made up, and settles the cell. */
  close(): void {
    const { taken, count, cell } = this;
    const { code, schedule } = this.guessing;
    if (!taken) code.assume(binary('==', count, this.last ?? schedule.zero));
    for (let n = 1; taken && n <= cell.stores; n++)
      code.assume(anyOf([binary('<', count, n), element(taken, n)]));
    code.store(placeOf(cell), element(this.value, count));
  }
}
