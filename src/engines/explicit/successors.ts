// The successors of some states, in the order in which they were found.
import type { Allowance } from './states/allowance.js';

/** One of the ways in which a body can take its step. */
export interface Move {
  readonly body: number;
  readonly way: number;
}

export class Successors {
  /** Each is a state, then the body and the way that lead to it. */
  records: Int32Array;
  readonly recordWords: number;
  size = 0;

  // These are by body, and for the state that was expanded last.
  readonly counts: Int32Array;
  /** The threads that its step does not commute with. */
  readonly conflicting: Int32Array;
  /** 1 if it has a successor from which no run leads back. */
  readonly advances: Int32Array;

  constructor(
    private readonly words: number,
    bodies: number,
    private readonly allowance: Allowance,
  ) {
    this.recordWords = words + 2;
    this.records = allowance.words(16 * this.recordWords);
    this.counts = new Int32Array(bodies);
    this.conflicting = new Int32Array(bodies);
    this.advances = new Int32Array(bodies);
  }

  clear(): void {
    this.size = 0;
  }

  /** Gives where in `records` the caller must write the state. */
  append(body: number, way: number): number {
    const start = this.startOf(this.size++);
    if (start === this.records.length) this.records = this.allowance.doubled(this.records);
    this.records[start + this.words] = body;
    this.records[start + this.words + 1] = way;
    this.counts[body]++;
    return start;
  }

  startOf(successor: number): number {
    return successor * this.recordWords;
  }

  bodyOf(successor: number): number {
    return this.records[this.startOf(successor) + this.words];
  }

  moveTo(successor: number): Move {
    return { body: this.bodyOf(successor), way: this.records[this.startOf(successor) + this.words + 1] };
  }
}
