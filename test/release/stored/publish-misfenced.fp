shared int data, flag;
thread producer {
  data = 42;
  fence(acquire);
  flag = 1;
}
thread consumer {
  await (flag);
  assert(data == 42);
}
