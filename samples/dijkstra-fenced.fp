// Dijkstra's lock of 1965, for two threads.
// Repaired with fences.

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
          fence(seq_cst); // Publish the turn before testing it.
        }
      }
      state[me] = CLAIMING;
      fence(seq_cst); // Show the claim before looking for another.
    } while (state[other] == CLAIMING);
    fence(seq_cst); // These two keep the critical section inside the lock.
    critical_section();
    fence(seq_cst);
    state[me] = IDLE;
  }
}
