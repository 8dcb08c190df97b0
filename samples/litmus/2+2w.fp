// 2+2W: two threads store to two variables in opposite orders.

shared int x, y;

thread P0 {
  x = 1;
  y = 2;
}

thread P1 {
  y = 1;
  x = 2;
}

final {
  assert(!(x == 1 && y == 1), "both first stores came last");
}
