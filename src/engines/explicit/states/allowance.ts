// Everything that grows with a search lies in typed arrays that come from here. They are outside the
// JavaScript heap, so running out of them can be caught.
import { OutOfResources } from '../../../ir/budget.js';

/** Address space that the runtime itself must still be able to get, since its own failures are fatal. */
const HEADROOM_BYTES = 96 * 1024 ** 2;
const BYTES_BETWEEN_HEADROOM_CHECKS = 32 * 1024 ** 2;

export class Allowance {
  private unchecked = 0;

  constructor(private bytesLeft: number) {}

  /** For work whose arrays are all dropped before this allowance is used again. */
  lend(): Allowance {
    return new Allowance(this.bytesLeft);
  }

  words(length: number): Int32Array {
    const bytes = length * Int32Array.BYTES_PER_ELEMENT;
    if (bytes > this.bytesLeft) throw new OutOfResources('memory');
    this.bytesLeft -= bytes;
    this.unchecked += bytes;
    try {
      const words = new Int32Array(length);
      if (this.unchecked >= BYTES_BETWEEN_HEADROOM_CHECKS) {
        this.unchecked = 0;
        // Never touched, so it takes no real memory.
        new ArrayBuffer(HEADROOM_BYTES);
      }
      return words;
    } catch (error) {
      throw error instanceof RangeError ? new OutOfResources('memory') : error;
    }
  }

  release(words: Int32Array): void {
    this.bytesLeft += words.byteLength;
  }

  /** A copy, twice as long, that takes the place of `words`. */
  doubled(words: Int32Array): Int32Array {
    const longer = this.words(2 * words.length);
    longer.set(words);
    this.release(words);
    return longer;
  }
}
