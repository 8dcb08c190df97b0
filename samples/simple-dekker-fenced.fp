// Dekker's lock without turns: a thread that meets the other gives up and tries again.
// Repaired with fences.

shared bool flag[2], busy;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

thread P(me in 0..2) {
  while (true) {
    flag[me] = true;
    fence(seq_cst); // Show the flag before looking at the other's.
    if (!flag[1 - me]) {
      fence(seq_cst); // These two keep the critical section inside the lock.
      critical_section();
      fence(seq_cst);
    }
    flag[me] = false;
  }
}
