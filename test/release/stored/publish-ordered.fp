shared int data, flag;
thread producer {
  data = 42;
  store(flag, 1, release);
}
thread consumer {
  await (load(flag, acquire));
  assert(data == 42);
}
