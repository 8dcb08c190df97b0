// Programs that pass with a warning, or have a data race.

/** Line 4 waits for ever if both loads overtake the stores before them. */
export const LOST_WAKE_UP = `shared int work, asleep, wake, done;
thread sleeper {
  asleep = 1;
  if (!work) await (wake);
  done = 1;
}
thread waker {
  work = 1;
  if (asleep) wake = 1;
}
final { assert(done == 1); }
`;

/** The same, with the wait at line 9. */
export const LOST_WAKE_UP_LITMUS = `X86 wake
{ }
 P0          | P1          ;
 MOV [a],$1  | MOV [w],$1  ;
 MOV EAX,[w] | MOV EAX,[a] ;
 CMP EAX,$0  | CMP EAX,$0  ;
 JNE E0      | JE E1       ;
 L0:         | MOV [k],$1  ;
 MOV EBX,[k] | E1:         ;
 CMP EBX,$0  |             ;
 JE L0       |             ;
 E0:         |             ;
exists (0:EAX=2)
`;

export const NEVER_UNLOCKED = `shared int locked, count;
thread t(i in 0..2) {
  await (swap(locked, 1, acquire) == 0);
  count++;
}
final { assert(count == 2); }
`;

/** No run gets past the assume, and none hangs. */
export const VACUOUS = `shared int x;
thread t {
  assume(x == 1);
  assert(x == 2);
}
`;

/** Lines 3 and 8 race, for want of a release at line 4 and an acquire at line 7. */
export const RACY = `shared int data, flag;
thread writer {
  store(data, 1, plain);
  flag = 1;
}
thread reader {
  if (flag)
    assert(load(data, plain) <= 1);
}
`;
