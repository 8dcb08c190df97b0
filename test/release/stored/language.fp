// Each form of the language, with assertions that fix its meaning.
const N = 2;
shared int x, a[4] = {1, 2}, sevens[2] = 7, `odd name` = -3, done[N];
shared bool junk = any;
shared u64 p = &x at 0x20000;
shared u8 bits = 12;

proc clamp(limit, int v): int {
  if (v > limit) return limit;
  else if (v >= 0) return v;
}

init { x = N << 1; }

thread arithmetic {
  u8 small = 255; i8 tiny = 127; u16 half = 65535; i16 signed_half = -32768;
  u32 word = 1; i32 negative = -7; u64 wide = 0xffffffffffffffff; i64 signed_wide = -1;
  small++; tiny += 1; half += 2; signed_half--;
  assert(small == 0 && tiny == -128 && half == 1 && signed_half == 32767);
  assert(wide + 1 == 0 && u64(signed_wide) == wide && u8(negative) == 249);
  assert(negative / 2 == -3 && negative % 2 == -1 && negative >> 1 == -4 && word << 32 == 0);
  assert((1 + 2 * 3 | 8) == 15 && (6 & 3 ^ 1) == 3 && ~negative == 6 && !(negative >= 0));
  assert(min(negative, 2) == -7 && max(negative, 2) == 2 && (word == 1 ? 5 : 6) == 5);
  assert(word == 1 || 1 / (word - 1) == 0, "|| short-circuits");
}

thread control {
  int sum; u8 own[3] = {1}; let limit = sum + 3;
  for (i in 0..3) { if (i == 1) continue; sum += i; }
  for (i in 1..=N) sum += 10;
  while (true) { sum++; if (sum > 23) break; }
  do { sum += 100; } while (false);
  goto over;
  sum = 0;
  over: assert(sum == 124 && own[0] == 1 && own[2] == 0);
  assert(clamp(limit, 9) == 3 && clamp(limit, 2) == 2 && clamp(limit, -1) == 0);
  int picked = choose(0..2, 7);
  either { assert(picked <= 1 || picked == 7); } or { assume(picked == 7); assert(picked == 7); }
  bool anything = choose();
  if (sum == 0) { cut("buffer", 4); }
  if (sum == 1) { refuse("never reached"); }
  note("seen", sum, picked);
}

thread memory {
  assert(x == 4 && *int(p) == 4 && &p == 0x20000 && &a[1] - &a[0] == 4);
  assert(a[1] == 2 && a[3] == 0 && sevens[1] == 7 && `odd name` == -3);
  assert(swap(bits, 10, acq_rel) == 12 && fetch_add(bits, 3) == 10 && fetch_sub(bits, 1) == 13);
  assert(fetch_and(bits, 6) == 12 && fetch_or(bits, 1) == 4 && fetch_xor(bits, 3) == 5);
  assert(fetch_nand(bits, 2) == 6 && fetch_min(bits, 9) == 253 && fetch_max(bits, 11) == 9);
  u8 old; bool ok;
  old, ok = cas(bits, 0, 1, acq_rel, acquire);
  assert(old == 11 && !ok && cas(bits, 11, 1));
  _, ok = cas_weak(bits, 1, 2, seq_cst, relaxed);
  assert(load(bits, acquire) == (ok ? 2 : 1));
  store(a[2], 5, release);
  fence(); fence(acquire); fence(release); fence(acq_rel); fence(seq_cst);
  int x = 9;
  assert(shared.x == 4 && x == 9);
}

thread counter(me in 0..N) {
  int id = me;
  atomic { a[3] = a[3] + 1; a[3] = a[3] - 1; sevens[0]++; }
  done[me] = 1;
  await (done[0]);
}

/* This runs last. */
final { assert(sevens[0] == 9 && a[2] == 5 && counter0.id == 0 && counter[1].id == 1); }
