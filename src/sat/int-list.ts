/** A copy of `items` with room for at least `length`, and to spare. */
export function enlarged(items: Int32Array, length: number): Int32Array {
  const larger = new Int32Array(Math.max(length, items.length * 2));
  larger.set(items);
  return larger;
}

/** A growing list of 32-bit integers. `items` is replaced when it grows. */
export class IntList {
  items: Int32Array;
  length = 0;

  constructor(capacity: number) {
    this.items = new Int32Array(capacity);
  }

  push(item: number): void {
    if (this.length === this.items.length) this.reserve(1);
    this.items[this.length++] = item;
  }

  /** Makes room for `extra` more items. */
  reserve(extra: number): void {
    if (this.length + extra > this.items.length) this.items = enlarged(this.items, this.length + extra);
  }

  view(): Int32Array {
    return this.items.subarray(0, this.length);
  }
}
