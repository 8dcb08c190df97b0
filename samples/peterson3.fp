// Peterson's lock for three threads, the filter lock: each of two levels holds one thread back.
// Broken: a thread may read the others' levels before its own stores have reached memory.

shared int level[3], victim[2];
shared bool busy;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

proc climb(me, to) {
  level[me] = to;
  victim[to - 1] = me;
  await (victim[to - 1] != me || (level[(me + 1) % 3] < to && level[(me + 2) % 3] < to));
}

thread P(me in 0..3) {
  while (true) {
    climb(me, 1);
    climb(me, 2);
    critical_section();
    level[me] = 0;
  }
}
