// Dijkstra's lock of 1965, for two threads.
// Broken: a thread may read the other's state before its own claim has reached memory.

const IDLE = 0;
const WANTING = 1;
const CLAIMING = 2;

shared u8 state[2];
shared int turn;
shared bool busy;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

thread P(me in 0..2) {
  const other = 1 - me;
  while (true) {
    do {
      state[me] = WANTING;
      while (turn != me) {
        if (state[other] == IDLE) {
          turn = me;
        }
      }
      state[me] = CLAIMING;
    } while (state[other] == CLAIMING);
    critical_section();
    state[me] = IDLE;
  }
}
