// 2+2W: two threads store to two variables in opposite orders.
// Release fences keep each pair of stores in order.

shared int x, y;

thread P0 {
  x = 1;
  fence(release);
  y = 2;
}

thread P1 {
  y = 1;
  fence(release);
  x = 2;
}

final {
  assert(!(x == 1 && y == 1), "both first stores came last");
}
