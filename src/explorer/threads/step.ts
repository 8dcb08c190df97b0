// What a thread does depends only on the values that it reads and chooses. So its runs form a tree of
// steps, which grows as the explorer asks for it, and which all executions share.
import type { Cell } from '../../ir/layout.js';
import type { Bound } from '../../ir/program.js';
import type { Turn } from './loops.js';

/** A value in memory. */
export interface Datum {
  /** Where bits are unknown, this is one of the values that it may have. */
  readonly value: bigint;
  /** The bits that come from uninitialised memory or a wide choice, as a value of the same type. */
  readonly unknown: bigint;
  /** Data with one code are equal. */
  readonly code: number;
}

/** A value in a register. */
export interface Content {
  readonly value: bigint;
  readonly unknown: bigint;
  /** The read, choice or computed value that it depends on. */
  readonly source: Step | undefined;
}

/** Why an exploration is no proof, though its failures stand. */
export type Doubt = 'load-buffering' | 'overtaken-test' | 'unknown-value' | 'atomic-block' | 'long-thread';

export type Ending =
  | { readonly kind: 'finished'; readonly outputs: readonly Datum[] }
  | { readonly kind: 'failed' }
  | { readonly kind: 'cut'; readonly bound: Bound }
  /** In a loop that goes on. */
  | { readonly kind: 'loop-cut' }
  /**
   * At a false `assume`, unless it has a cause: a `wait` of the program, a `circle` that is left out, or an `endless`
   * loop or wait that no write could end. If a circle has only read, `since` is the index of its first event.
   */
  | { readonly kind: 'stuck'; readonly cause?: 'wait' | 'circle' | 'endless'; readonly since?: number };

export interface Choices {
  readonly value: bigint;
  readonly earlier: Choices | undefined;
}

/** A read or a choice, with the value that it took. */
export interface Given {
  readonly step: Step;
  readonly datum: Datum;
}

/** What it takes to go on from a read or a choice. */
export interface Suspension {
  /** Those of the live registers. */
  readonly contents: readonly Content[];
  readonly reservation: Given | undefined;
  readonly turns: readonly Turn[];
}

/** C11's fences between an event and the one before it. */
export interface Fences {
  readonly acquires: boolean;
  readonly releases: boolean;
  /** Whether one releases what that or an earlier one of them has acquired. */
  readonly releasesAcquired: boolean;
  /** The index of the thread's last seq_cst access or fence so far, or -1. */
  readonly lastSeqCst: number;
}

export const NO_STEPS: readonly Step[] = [];
export const NO_CELL = -1;

/** A shared cell, with its number among those that the exploration has met. */
export interface NumberedCell extends Cell {
  readonly number: number;
  readonly address: number;
}

/** Reads, writes and choices become events of the graph. The `local` steps only carry order between them. */
export class Step {
  /** How many steps come before it. */
  readonly position: number;
  /** How many events come before it. */
  readonly index: number;

  data = NO_STEPS;
  pick = NO_STEPS;
  address = NO_STEPS;
  /** For the write of a read-modify-write, its read. */
  partner: Step | undefined = undefined;
  cell = NO_CELL;
  previousOnCell: Step | undefined = undefined;

  /** What a write stores, and the event or end that follows it. */
  stored: Datum | undefined = undefined;
  next: Step | undefined = undefined;
  /** A choice's values, the canonical one first. */
  options: readonly Datum[] | undefined = undefined;
  suspension: Suspension | undefined = undefined;
  ending: Ending | undefined = undefined;

  /** The continuations of a read or a choice are a list, each with the value that leads to it. */
  firstChild: Step | undefined = undefined;
  sibling: Step | undefined = undefined;
  given: Datum | undefined = undefined;

  /** It completes a read-modify-write, so no other thread may go first. */
  isUrgent = false;
  /** A choice of whether a store-exclusive succeeds. */
  isExclusive = false;
  /** The write of a CAS that is one instruction. With other values it would be missing, though no branch says so. */
  isConditional = false;
  isInLoop = false;
  /** A write of what its partner has read. */
  keepsValue = false;
  /** A plain write, in a loop, of what the thread last wrote to that cell. */
  isRewrite = false;
  /** An end that the explorer need not go to, since the thread only stops there. */
  isStuck = false;
  /** Some CAS before it has been given only the dependencies that both of Arm's alternatives have. */
  isApproximate = false;
  /** Holds once the thread has come to this step. */
  doubt: Doubt | undefined = undefined;
  choices: Choices | undefined = undefined;
  /** The nodes of the assertions on the way here, until they have been marked as reached. */
  asserted: number[] | undefined = undefined;
  /** For a write, once asked: the indices of the reads that are preserved before it. */
  preservedReads: readonly number[] | undefined = undefined;
  /** For an event, once asked. */
  fences: Fences | undefined = undefined;

  constructor(
    readonly kind: 'read' | 'write' | 'choice' | 'local' | 'end',
    readonly label: number,
    /** In the body's control-flow graph. */
    readonly node: number,
    readonly previous: Step | undefined,
  ) {
    this.position = previous ? previous.position + 1 : 0;
    this.index = indexAfter(previous);
  }
}

export const indexAfter = (step: Step | undefined): number =>
  step ? step.index + (step.kind === 'local' ? 0 : 1) : 0;
