// Independent reads of independent writes: two readers disagree on which store came first.
// POWER needs full fences here, since a store may reach one thread before another.

shared int x, y;

thread P0 {
  x = 1;
}

thread P1 {
  y = 1;
}

thread P2 {
  int first = x;
  fence(seq_cst);
  int second = y;
}

thread P3 {
  int first = y;
  fence(seq_cst);
  int second = x;
}

final {
  assert(!(P2.first > P2.second && P3.first > P3.second), "the readers disagree");
}
