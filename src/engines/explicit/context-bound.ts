// Counts contexts in the first bits of a state: how many have begun, and whose the last one is.
import { bitsFor, readBits, writeBits } from './states/bits.js';

export class ContextBound {
  readonly bits: number;
  private readonly countBits: number;
  private readonly ownerBits: number;

  constructor(
    readonly limit: number,
    threads: number,
  ) {
    this.countBits = bitsFor(limit);
    this.ownerBits = bitsFor(threads);
    this.bits = this.countBits + this.ownerBits;
  }

  /** Makes `body` the active thread of `state`, unless that takes one context too many. */
  activate(state: Int32Array, body: number): boolean {
    const { countBits, ownerBits } = this;
    if (readBits(state, countBits, ownerBits) === body) return true;
    const count = readBits(state, 0, countBits);
    if (count >= this.limit) return false;
    writeBits(state, 0, countBits, count + 1);
    writeBits(state, countBits, ownerBits, body);
    return true;
  }
}
