// A mutex that counts its sleepers, and notifies only if there are any. Its unlock reads the count with a plain
// load, which on Arm can miss a thread that then sleeps for ever. counting-mutex-fenced.ts repairs it.
import { assert, threads } from 'fencepost/runtime';

class Mutex {
  readonly #locked = new Int32Array(new SharedArrayBuffer(4));
  readonly #sleepers = new Int32Array(new SharedArrayBuffer(4));

  lock(): void {
    while (Atomics.exchange(this.#locked, 0, 1) === 1) {
      Atomics.add(this.#sleepers, 0, 1);
      Atomics.wait(this.#locked, 0, 1);
      Atomics.sub(this.#sleepers, 0, 1);
    }
  }

  unlock(): void {
    Atomics.store(this.#locked, 0, 0);
    if (this.#sleepers[0] > 0) Atomics.notify(this.#locked, 0, 1);
  }
}

const mutex = new Mutex();
const counter = new Int32Array(new SharedArrayBuffer(4));

function worker(): void {
  mutex.lock();
  counter[0]++;
  mutex.unlock();
}

threads(worker, worker);
assert(counter[0] === 2, 'no increment is lost');
