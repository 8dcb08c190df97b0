shared int data, flag;
thread producer {
  data = 42;
  flag = 1;
}
thread consumer {
  await (flag);
  assert(data == 42);
}
