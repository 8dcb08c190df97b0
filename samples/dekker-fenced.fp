// Dekker's lock for two threads.
// Repaired with fences.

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
    fence(seq_cst); // Show the flag before looking at the other's.
    while (flag[other]) {
      if (turn != me) {
        flag[me] = false;
        await (turn == me);
        flag[me] = true;
        fence(seq_cst);
      }
    }
    fence(seq_cst); // These two keep the critical section inside the lock.
    critical_section();
    fence(seq_cst);
    turn = other;
    flag[me] = false;
  }
}
