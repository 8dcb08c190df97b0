shared i32 x;
shared i32 a[4] = {1, 2};
shared i32 sevens[2] = {7, 7};
shared i32 `odd name` = -3;
shared i32 done[2];
shared bool junk = any;
shared u64 p = &x at 0x20000;
shared u8 bits = 12;

init {
  x = 4; // language.fp:13
}

thread arithmetic {
  u8 small;
  i8 tiny;
  u16 half;
  i16 signed_half;
  u32 word;
  i32 negative;
  u64 wide;
  i64 signed_wide;
  small = 255; // language.fp:16
  tiny = 127;
  half = 65535;
  signed_half = -32768;
  word = 1; // language.fp:17
  negative = -7;
  wide = 18446744073709551615;
  signed_wide = -1;
  small = small + 1; // language.fp:18
  tiny = tiny + 1;
  half = half + 2;
  signed_half = signed_half - 1;
  assert(small == 0 && tiny == -128 && half == 1 && signed_half == 32767); // language.fp:19
  assert(wide + 1 == 0 && u64(signed_wide) == wide && u8(negative) == 249); // language.fp:20
  assert(negative / 2 == -3 && negative % 2 == -1 && negative >> 1 == -4 && word << 32 == 0); // language.fp:21
  assert(true && true && ~negative == 6 && !(negative >= 0)); // language.fp:22
  assert(min(negative, 2) == -7 && max(negative, 2) == 2 && (word == 1 ? i32(5) : 6) == 5); // language.fp:23
  assert(word == 1 || 1 / (word - 1) == 0, "|| short-circuits"); // language.fp:24
}

thread control {
  i32 sum;
  u8 own[3];
  i32 limit;
  i32 i;
  i32 i_2;
  i32 limit_2;
  i32 clamp_result;
  i32 limit_3;
  i32 clamp_result_2;
  bool both;
  i32 limit_4;
  i32 clamp_result_3;
  bool both_2;
  i32 picked;
  bool anything;
  own[0] = 1; // language.fp:28
  own[1] = 0;
  own[2] = 0;
  limit = sum + 3;
  i = 0; // language.fp:29
  while (i < 3) {
    if (i == 1) {
      goto next;
    }
    sum = sum + i;
  next:
    i = i + 1;
  }
  i_2 = 1; // language.fp:30
  while (i_2 <= 2) {
    sum = sum + 10;
    if (i_2 == 2) {
      break;
    }
    i_2 = i_2 + 1;
  }
  while (true) { // language.fp:31
    sum = sum + 1;
    if (sum > 23) {
      break;
    }
  }
  while (true) { // language.fp:32
    sum = sum + 100;
    if (true) {
      break;
    }
  }
  goto over; // language.fp:33
  sum = 0; // language.fp:34
over:
  assert(sum == 124 && own[0] == 1 && own[2] == 0); // language.fp:35
  limit_2 = limit; // language.fp:36
  clamp_result = 0;
  if (9 > limit_2) { // language.fp:9
    clamp_result = limit_2;
    goto clamp_end;
  } else {
    if (i32(9) >= 0) { // language.fp:10
      clamp_result = 9;
      goto clamp_end;
    }
  }
clamp_end:
  both = clamp_result == 3; // language.fp:36
  if (both) {
    limit_3 = limit;
    clamp_result_2 = 0;
    if (2 > limit_3) { // language.fp:9
      clamp_result_2 = limit_3;
      goto clamp_end_2;
    } else {
      if (i32(2) >= 0) { // language.fp:10
        clamp_result_2 = 2;
        goto clamp_end_2;
      }
    }
  clamp_end_2:
    both = clamp_result_2 == 2; // language.fp:36
  }
  both_2 = both;
  if (both_2) {
    limit_4 = limit;
    clamp_result_3 = 0;
    if (-1 > limit_4) { // language.fp:9
      clamp_result_3 = limit_4;
      goto clamp_end_3;
    } else {
      if (i32(-1) >= 0) { // language.fp:10
        clamp_result_3 = -1;
        goto clamp_end_3;
      }
    }
  clamp_end_3:
    both_2 = clamp_result_3 == 0; // language.fp:36
  }
  assert(both_2);
  note("choice"); // language.fp:37
  picked = choose(0..=1, 7);
  note("choice"); // language.fp:38
  either {
    assert(picked <= 1 || picked == 7);
  } or {
    assume(picked == 7);
    assert(picked == 7);
  }
  note("choice"); // language.fp:39
  anything = choose();
  if (sum == 0) { // language.fp:40
    cut("buffer", 4);
  }
  if (sum == 1) { // language.fp:41
    refuse("never reached");
  }
}

thread memory {
  i32 x_read;
  u64 p_read;
  i32 read;
  bool both;
  i32 a_read;
  i32 a_read_2;
  bool both_2;
  i32 sevens_read;
  bool both_3;
  i32 `odd name_read`;
  bool both_4;
  u8 old;
  u8 old_2;
  bool both_5;
  u8 old_3;
  bool both_6;
  u8 old_4;
  u8 old_5;
  bool both_7;
  u8 old_6;
  bool both_8;
  u8 old_7;
  u8 old_8;
  bool both_9;
  u8 old_9;
  bool both_10;
  u8 old_10;
  bool ok;
  bool swapped;
  bool both_11;
  u8 read_2;
  i32 x;
  i32 x_read_2;
  x_read = shared.x; // language.fp:46
  both = x_read == 4;
  if (both) {
    p_read = p;
    read = *i32(p_read);
    both = read == 4;
  }
  assert(both && &p == &p && u64(196612) - &a == 4);
  a_read = a[1]; // language.fp:47
  both_2 = a_read == 2;
  if (both_2) {
    a_read_2 = a[3];
    both_2 = a_read_2 == 0;
  }
  both_3 = both_2;
  if (both_3) {
    sevens_read = sevens[1];
    both_3 = sevens_read == 7;
  }
  both_4 = both_3;
  if (both_4) {
    `odd name_read` = `odd name`;
    both_4 = `odd name_read` == -3;
  }
  assert(both_4);
  old = swap(bits, 10, acq_rel); // language.fp:48
  both_5 = old == 12;
  if (both_5) {
    old_2 = fetch_add(bits, 3);
    both_5 = old_2 == 10;
  }
  both_6 = both_5;
  if (both_6) {
    old_3 = fetch_sub(bits, 1);
    both_6 = old_3 == 13;
  }
  assert(both_6);
  old_4 = fetch_and(bits, 6); // language.fp:49
  both_7 = old_4 == 12;
  if (both_7) {
    old_5 = fetch_or(bits, 1);
    both_7 = old_5 == 4;
  }
  both_8 = both_7;
  if (both_8) {
    old_6 = fetch_xor(bits, 3);
    both_8 = old_6 == 5;
  }
  assert(both_8);
  old_7 = fetch_nand(bits, 2); // language.fp:50
  both_9 = old_7 == 6;
  if (both_9) {
    old_8 = fetch_min(bits, 9);
    both_9 = old_8 == 253;
  }
  both_10 = both_9;
  if (both_10) {
    old_9 = fetch_max(bits, 11);
    both_10 = old_9 == 9;
  }
  assert(both_10);
  old_10 = 0; // language.fp:51
  ok = false;
  old_10, ok = cas(bits, 0, 1, acq_rel); // language.fp:52
  both_11 = old_10 == 11 && !ok; // language.fp:53
  if (both_11) {
    swapped = cas(bits, 11, 1);
    both_11 = swapped;
  }
  assert(both_11);
  ok = cas(bits, 1, 2, seq_cst, relaxed); // language.fp:54
  read_2 = load(bits, acquire); // language.fp:55
  assert(i32(read_2) == (ok ? i32(2) : 1));
  store(a[2], 5, release); // language.fp:56
  fence(seq_cst); // language.fp:57
  fence(acquire);
  fence(release);
  fence(acq_rel);
  fence(seq_cst);
  x = 9; // language.fp:58
  x_read_2 = shared.x; // language.fp:59
  assert(x_read_2 == 4 && x == 9);
}

thread counter0 {
  i32 id;
  i32 a_read;
  i32 a_read_2;
  i32 sevens_read;
  i32 done_read;
  id = 0; // language.fp:63
  atomic { // language.fp:64
    a_read = a[3];
    a[3] = a_read + 1;
    a_read_2 = a[3];
    a[3] = a_read_2 - 1;
    sevens_read = sevens[0];
    sevens[0] = sevens_read + 1;
  }
  done[0] = 1; // language.fp:65
  while (true) { // language.fp:66
    done_read = done[0];
    if (done_read != 0) {
      break;
    }
  }
}

thread counter1 {
  i32 id;
  i32 a_read;
  i32 a_read_2;
  i32 sevens_read;
  i32 done_read;
  id = 1; // language.fp:63
  atomic { // language.fp:64
    a_read = a[3];
    a[3] = a_read + 1;
    a_read_2 = a[3];
    a[3] = a_read_2 - 1;
    sevens_read = sevens[0];
    sevens[0] = sevens_read + 1;
  }
  done[1] = 1; // language.fp:65
  while (true) { // language.fp:66
    done_read = done[0];
    if (done_read != 0) {
      break;
    }
  }
}

final {
  i32 sevens_read;
  i32 a_read;
  bool both;
  i32 counter0_id from counter0.id;
  i32 counter1_id from counter1.id;
  sevens_read = sevens[0]; // language.fp:70
  both = sevens_read == 9;
  if (both) {
    a_read = a[2];
    both = a_read == 5;
  }
  assert(both && counter0_id == 0 && counter1_id == 1);
}
