// Read-to-write causality: store buffering in which a third thread does one of the stores.

shared int x, y;

thread P0 {
  x = 1;
}

thread P1 {
  int first = x;
  int second = y;
}

thread P2 {
  y = 1;
  int r = x;
}

final {
  assert(!(P1.first == 1 && P1.second == 0 && P2.r == 0), "the threads disagree on which store came first");
}
