// The queue of ring-buffer.ts, repaired: it publishes an item with an atomic store.
import { assert, threads } from 'fencepost/runtime';

const HEAD = 0;
const TAIL = 1;

class RingBuffer {
  private readonly cursors: Int32Array;
  private readonly items: Int32Array;

  constructor(private readonly capacity: number) {
    const memory = new SharedArrayBuffer((2 + capacity) * Int32Array.BYTES_PER_ELEMENT);
    this.cursors = new Int32Array(memory, 0, 2);
    this.items = new Int32Array(memory, this.cursors.byteLength, capacity);
  }

  push(item: number): boolean {
    const tail = this.cursors[TAIL];
    if (tail - Atomics.load(this.cursors, HEAD) === this.capacity) return false;
    this.items[tail % this.capacity] = item;
    Atomics.store(this.cursors, TAIL, tail + 1);
    return true;
  }

  pop(): number | undefined {
    const head = this.cursors[HEAD];
    if (head === Atomics.load(this.cursors, TAIL)) return undefined;
    const item = this.items[head % this.capacity];
    Atomics.store(this.cursors, HEAD, head + 1);
    return item;
  }
}

const ITEMS = 3;
const ring = new RingBuffer(2);

function producer(): void {
  for (let item = 1; item <= ITEMS; item++) {
    while (!ring.push(item));
  }
}

function consumer(): void {
  for (let expected = 1; expected <= ITEMS; expected++) {
    let item: number | undefined;
    do item = ring.pop();
    while (item === undefined);
    assert(item === expected, 'items arrive whole and in order');
  }
}

threads(producer, consumer);
