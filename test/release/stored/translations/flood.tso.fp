shared u8 x;
shared u8 stop;

thread writer {
  u8 n;
  u8 stop_read;
  u8 x_value;
  u8 x_value_2;
  goto line5; // flood.fp:5
line5_x_x_2:
  either {
    stop_read = stop;
  } or {
    x = x_value;
    x_value = x_value_2;
    goto line5_x;
  }
  if (!(stop_read != 0)) {
    goto line5_x_x;
  }
  x = x_value;
  x_value = x_value_2;
  goto line5_x_2;
line5_x_4:
  goto line5_x;
line5:
  goto line5_2;
line5_x:
  either {
    stop_read = stop;
  } or {
    x = x_value;
    goto line5_2;
  }
  if (stop_read != 0) {
    goto line5_x_2;
  }
  n = n ^ 1;
  goto line5_x_3;
line5_2:
  stop_read = stop;
  if (stop_read != 0) {
    goto line5_3;
  }
  n = n ^ 1;
  x_value = n;
  note("buffered", &x, n);
  goto line5_x_4;
line5_x_x:
  n = n ^ 1;
  either {
    cut("buffer", 2);
  } or {
    x = x_value;
    x_value = x_value_2;
  }
line5_x_3:
  x_value_2 = n;
  note("buffered", &x, n);
  goto line5_x_x_2;
line5_x_2:
  x = x_value;
line5_3:
}

thread reader {
  u8 x_read;
  x_read = x; // flood.fp:7
  assert(x_read < 2);
  stop = 1;
}
