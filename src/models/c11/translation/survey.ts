// What can be seen of a loop-free program before it is translated, which decides the tables that it needs.
//
// A thread's releases cut it into epochs 1, 2, ..., each ending with its release. They are counted in the order of
// the text, so an epoch is a constant, and since no jump goes backwards it never falls along a run. An atomic
// block lies in one epoch, and ends it.
import type { ValueAnalysis } from '../../../ir/analyses/values.js';
import { cellAddress } from '../../../ir/layout.js';
import { acquires, isPortable, releases } from '../../../ir/orders.js';
import type { Access, Order, Program, Statement } from '../../../ir/program.js';
import { blocksOf, isAccess } from '../../../ir/walk.js';
import { cellsOf } from '../../contexts/control.js';
import { analyseUsage, isContended, type CellUsage } from '../../contexts/usage.js';

/** A read-modify-write is an exclusive `read`, and straight after it an `update`. */
export interface Event {
  readonly kind: 'read' | 'write' | 'update';
  readonly order: Order;
  readonly isExclusive: boolean;
}

/** An event that a statement may perform on a cell. */
export interface Use extends Event {
  readonly thread: number;
  readonly epoch: number;
  /** How many acquire fences come before it in the text. */
  readonly acquireFences: number;
  readonly isInBlock: boolean;
}

export interface SurveyedCell extends CellUsage {
  readonly uses: readonly Use[];
}

export interface SurveyedThread {
  readonly name: string;
  readonly releases: number;
  readonly acquireFences: number;
  readonly seqCstFences: number;
  readonly mayHalt: boolean;
}

export interface Survey {
  /** The contended ones, by address. */
  readonly cells: ReadonlyMap<number, SurveyedCell>;
  readonly threads: readonly SurveyedThread[];
}

export function eventOf(access: Access): Event {
  const { kind, order } = access;
  if (kind === 'load') return { kind: 'read', order, isExclusive: access.exclusive };
  if (kind === 'store') return { kind: 'write', order, isExclusive: false };
  if (kind === 'store-exclusive') return { kind: 'update', order, isExclusive: true };
  throw new Error(`a thread's ${kind} must be lowered first`);
}

/** An atomic block counts as a seq_cst fence. What is no fence orders nothing. */
export function fenceOrder(statement: Statement): Order {
  if (statement.kind === 'atomic') return 'seq_cst';
  return statement.kind === 'fence' && isPortable(statement.barrier) ? statement.barrier : 'plain';
}

/** Unless it is in an atomic block. */
export const endsEpoch = (statement: Statement): boolean =>
  releases(isAccess(statement) && statement.kind !== 'load' ? statement.order : fenceOrder(statement));

export function surveyProgram(program: Program, values: ValueAnalysis): Survey {
  const usage = analyseUsage(program, values);
  const cells = new Map(
    [...usage.cells.values()]
      .filter(isContended)
      .map((cell) => [cell.address, { ...cell, uses: new Array<Use>() }]),
  );
  const threads = program.threads.map(({ name, statements }, thread): SurveyedThread => {
    const counts = { releases: 0, acquireFences: 0, seqCstFences: 0 };
    const visit = (statement: Statement, isInBlock: boolean): void => {
      for (const block of blocksOf(statement))
        for (const each of block) visit(each, isInBlock || statement.kind === 'atomic');
      if (isAccess(statement)) {
        const { releases, acquireFences } = counts;
        const use = { ...eventOf(statement), thread, epoch: releases + 1, acquireFences, isInBlock };
        for (const { variable, index } of cellsOf(values.reach(statement.place)))
          cells.get(cellAddress(variable, index))?.uses.push(use);
      }
      if (isInBlock) return;
      if (endsEpoch(statement)) counts.releases++;
      if (acquires(fenceOrder(statement))) counts.acquireFences++;
      if (fenceOrder(statement) === 'seq_cst') counts.seqCstFences++;
    };
    for (const statement of statements) visit(statement, false);
    return { name, ...counts, mayHalt: usage.threads[thread].mayHalt };
  });
  return { cells, threads };
}

/** The threads that may synchronise with another through this cell. */
export function acquirersOf({ uses }: SurveyedCell, { threads }: Survey): Set<number> {
  const atomic = uses.filter(({ order }) => order !== 'plain');
  const isReleased = atomic.some(
    ({ kind, order, epoch, isInBlock }) => kind !== 'read' && (releases(order) || epoch > 1 || isInBlock),
  );
  const mayAcquire = ({ kind, order, thread, acquireFences }: Use): boolean =>
    kind !== 'write' && (acquires(order) || acquireFences < threads[thread].acquireFences);
  return new Set(isReleased ? atomic.filter(mayAcquire).map(({ thread }) => thread) : []);
}
