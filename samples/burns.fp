// Burns's lock for two threads, with one bit each. The second always gives way to the first.
// Broken: a thread may read the other's flag before its own flag has reached memory.

shared bool flag[2], busy;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

proc use_and_release(me) {
  critical_section();
  flag[me] = false;
}

thread first {
  while (true) {
    flag[0] = true;
    await (!flag[1]);
    use_and_release(0);
  }
}

thread second {
  while (true) {
    await (!flag[0]);
    flag[1] = true;
    if (flag[0]) flag[1] = false;
    else use_and_release(1);
  }
}
