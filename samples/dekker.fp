// Dekker's lock for two threads.
// Broken: a thread may read the other's flag before its own flag has reached memory.

shared bool flag[2], busy;
shared int turn;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

thread P(me in 0..2) {
  const other = 1 - me;
  while (true) {
    flag[me] = true;
    while (flag[other]) {
      if (turn != me) {
        flag[me] = false;
        await (turn == me);
        flag[me] = true;
      }
    }
    critical_section();
    turn = other;
    flag[me] = false;
  }
}
