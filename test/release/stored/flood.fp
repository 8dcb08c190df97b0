// The writer may buffer any number of stores, so a translation for tso has to cut some runs.
shared u8 x, stop;
thread writer {
  u8 n;
  while (!stop) { n ^= 1; x = n; }
}
thread reader { assert(x < 2); stop = 1; }
