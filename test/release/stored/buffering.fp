shared int x, y;
thread left {
  x = 1;
  int r = y;
}
thread right {
  y = 1;
  int r = x;
}
final { assert(left.r == 1 || right.r == 1, "both read 0"); }
