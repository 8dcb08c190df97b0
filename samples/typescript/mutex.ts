// A mutex that sleeps when it is contended, and wakes a sleeper only if there may be one.
import { assert, threads } from 'fencepost/runtime';

enum State {
  Free,
  Held,
  Contended,
}

class Mutex {
  readonly #state = new Int32Array(new SharedArrayBuffer(4));

  lock(): void {
    if (Atomics.compareExchange(this.#state, 0, State.Free, State.Held) === State.Free) return;
    while (Atomics.compareExchange(this.#state, 0, State.Free, State.Contended) !== State.Free) {
      Atomics.compareExchange(this.#state, 0, State.Held, State.Contended);
      Atomics.wait(this.#state, 0, State.Contended);
    }
  }

  unlock(): void {
    if (Atomics.exchange(this.#state, 0, State.Free) === State.Contended) Atomics.notify(this.#state, 0, 1);
  }

  guard(action: () => void): void {
    this.lock();
    try {
      action();
    } finally {
      this.unlock();
    }
  }
}

const mutex = new Mutex();
const counter = new Int32Array(new SharedArrayBuffer(4));

function worker(): void {
  mutex.guard(() => counter[0]++);
}

threads(worker, worker);
assert(counter[0] === 2, 'no increment is lost');
