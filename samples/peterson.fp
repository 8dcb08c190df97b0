// Peterson's lock for two threads.
// Broken: a thread may read the other's flag before its own stores have reached memory.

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
    turn = other;
    await (!flag[other] || turn == me);
    critical_section();
    flag[me] = false;
  }
}
