// Lamport's bakery for two threads. Tickets grow without end, so each enters a fixed number of times.
// Broken: both threads may draw a ticket and pass while their stores are still on the way.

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
    mine = ticket[other] + 1;
    ticket[me] = mine;
    choosing[me] = false;
    await (!choosing[other]);
    do {
      theirs = ticket[other];
    } while (theirs != 0 && (theirs < mine || (theirs == mine && other < me)));
    critical_section();
    ticket[me] = 0;
  }
}
