// The sequence lock of seqlock.ts, repaired: two fences keep the data between the accesses to the count.
import { assert, fence, threads } from 'fencepost/runtime';

const memory = new SharedArrayBuffer(12);
const sequence = new Int32Array(memory, 0, 1);
const point = new Int32Array(memory, 4, 2);

function write(x: number, y: number): void {
  const count = sequence[0];
  Atomics.store(sequence, 0, count + 1);
  fence('release');
  point[0] = x;
  point[1] = y;
  Atomics.store(sequence, 0, count + 2);
}

function read(): { x: number; y: number } {
  for (;;) {
    const before = Atomics.load(sequence, 0);
    if (before % 2 === 1) continue;
    const [x, y] = point;
    fence('acquire');
    if (Atomics.load(sequence, 0) === before) return { x, y };
  }
}

function writer(): void {
  write(1, -1);
}

function reader(): void {
  const { x, y } = read();
  assert(x + y === 0, 'a read sees one whole write');
}

threads(writer, reader);
