// Lamport's bakery for two threads. Tickets grow without end, so each enters a fixed number of times.
// Repaired with fences.

const ENTRIES = 2;

shared bool choosing[2], busy;
shared int ticket[2];

proc critical_section() {
  assert(!busy, "two threads are in the critical section");
  busy = true;
  busy = false;
}

thread P(me in 0..2) {
  const other = 1 - me;
  int mine, theirs;
  for (entry in 0..ENTRIES) {
    choosing[me] = true;
    fence(seq_cst); // Say so before choosing.
    mine = ticket[other] + 1;
    ticket[me] = mine;
    fence(seq_cst); // Show the ticket before anything that follows.
    choosing[me] = false;
    await (!choosing[other]);
    fence(seq_cst); // Read the other's ticket only once it is chosen.
    do {
      theirs = ticket[other];
    } while (theirs != 0 && (theirs < mine || (theirs == mine && other < me)));
    fence(seq_cst); // These two keep the critical section inside the lock.
    critical_section();
    fence(seq_cst);
    ticket[me] = 0;
  }
}
