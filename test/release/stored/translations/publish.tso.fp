shared i32 data;
shared i32 flag;

thread producer {
  data = 42; // publish.fp:3
  flag = 1; // publish.fp:4
}

thread consumer {
  i32 flag_read;
  i32 data_read;
line7:
  flag_read = flag; // publish.fp:7
  if (!(flag_read != 0)) {
    goto line7;
  }
  data_read = data; // publish.fp:8
  assert(data_read == 42);
}
