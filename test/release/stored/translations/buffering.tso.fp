shared i32 x;
shared i32 y;

thread left {
  i32 r;
  note("buffered", &x, 1); // buffering.fp:3
  either { // buffering.fp:4
    r = y;
  } or {
    x = 1; // buffering.fp:3
    goto line4; // buffering.fp:4
  }
  x = 1; // buffering.fp:3
  goto line4_2; // buffering.fp:4
line4:
  r = y;
line4_2:
}

thread right {
  i32 r;
  note("buffered", &y, 1); // buffering.fp:7
  either { // buffering.fp:8
    r = x;
  } or {
    y = 1; // buffering.fp:7
    goto line8; // buffering.fp:8
  }
  y = 1; // buffering.fp:7
  goto line8_2; // buffering.fp:8
line8:
  r = x;
line8_2:
}

final {
  i32 left_r from left.r;
  i32 right_r from right.r;
  assert(left_r == 1 || right_r == 1, "both read 0"); // buffering.fp:10
}
