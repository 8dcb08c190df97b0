// Peterson's filter lock for five threads that enter for ever. Nearly every access has a conflict, so the
// reduction saves little, and each state has a step for each thread.
const N = 5;

shared u8 level[N], victim[N], owner;

thread t(me in 0..N) {
  while (true) {
    for (l in 1..N) {
      level[me] = u8(l);
      victim[l] = me;
      for (other in 0..N) {
        if (other != me) { await (int(level[other]) < l || victim[l] != me); }
      }
    }
    owner = me;
    assert(owner == me);
    level[me] = 0;
  }
}
