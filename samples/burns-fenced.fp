// Burns's lock for two threads, with one bit each. The second always gives way to the first.
// Repaired with fences.

shared bool flag[2], busy;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

proc use_and_release(me) {
  fence(seq_cst); // These two keep the critical section inside the lock.
  critical_section();
  fence(seq_cst);
  flag[me] = false;
}

thread first {
  while (true) {
    flag[0] = true;
    fence(seq_cst); // Show the flag before looking at the other's.
    await (!flag[1]);
    use_and_release(0);
  }
}

thread second {
  while (true) {
    await (!flag[0]);
    flag[1] = true;
    fence(seq_cst); // Show the flag before looking again.
    if (flag[0]) flag[1] = false;
    else use_and_release(1);
  }
}
