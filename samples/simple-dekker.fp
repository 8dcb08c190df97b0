// Dekker's lock without turns: a thread that meets the other gives up and tries again.
// Broken: a thread may read the other's flag before its own flag has reached memory.

shared bool flag[2], busy;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

thread P(me in 0..2) {
  while (true) {
    flag[me] = true;
    if (!flag[1 - me]) {
      critical_section();
    }
    flag[me] = false;
  }
}
