// Szymanski's lock for two threads: they gather in a waiting room, shut its door, and go in by number.
// Repaired with fences.

const OUTSIDE = 0;
const KNOCKING = 1;
const WAITING = 2;
const IN_DOORWAY = 3;
const DOOR_SHUT = 4;

shared u8 state[2];
shared bool busy;

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

proc become(me, u8 next) {
  fence(seq_cst); // Finish looking before moving on.
  state[me] = next;
  fence(seq_cst); // Show the move before looking again.
}

thread P(me in 0..2) {
  const other = 1 - me;
  u8 theirs;
  while (true) {
    become(me, KNOCKING);
    await (state[other] < IN_DOORWAY);
    become(me, IN_DOORWAY);
    if (state[other] == KNOCKING) {
      become(me, WAITING);
      await (state[other] == DOOR_SHUT);
    }
    become(me, DOOR_SHUT);
    if (other < me) await (state[other] < WAITING);
    fence(seq_cst); // These two keep the critical section inside the lock.
    critical_section();
    fence(seq_cst);
    if (other > me) {
      do {
        theirs = state[other];
      } while (theirs == WAITING || theirs == IN_DOORWAY);
    }
    become(me, OUTSIDE);
  }
}
