bound contexts = 3;
shared i32 data;
shared i32 flag;

thread run {
  u8 active[5];
  i32 data_value[2];
  i32 data_initial;
  u8 data_arrival[3];
  u8 data_visible[4];
  i32 data_visible_value[4];
  i32 flag_value[2];
  i32 flag_initial;
  u8 flag_arrival[3];
  u8 flag_visible[4];
  i32 flag_visible_value[4];
  bool stopped_early;
  u8 producer_seen_data;
  i32 producer_wrote_data;
  u8 producer_seen_flag;
  i32 producer_wrote_flag;
  u8 producer_writes;
  u8 producer_accesses;
  u8 producer_access_data;
  u8 producer_write_at;
  u8 producer_access_flag;
  i32 consumer_flag_read;
  u8 consumer_ready_flag_read;
  i32 consumer_data_read;
  u8 consumer_ready_data_read;
  u8 consumer_ctrl;
  u8 consumer_seen_data;
  u8 consumer_seen_flag;
  u8 consumer_reads;
  u8 consumer_accesses;
  u8 consumer_read_at;
  i32 consumer_read_i32;
  u8 consumer_read_from;
  u8 consumer_arrived;
  u8 consumer_access_flag;
  u8 consumer_access_data;
  u32 halt_reason;
  u8 data_last;
  u8 flag_last;
  active[0] = 2;
  active[4] = 2;
  active[1] = choose(0..=1);
  active[2] = choose(0..=1);
  assume(active[2] != active[1]);
  active[3] = choose(0..=1);
  assume(active[3] != active[2]);
  data_value[1] = choose(42);
  data_initial = data;
  data_value[0] = data_initial;
  data_arrival[1] = choose(1..=4);
  data_arrival[2] = 4;
  data_visible[1] = choose(0..=1);
  data_visible[2] = choose(0..=1);
  data_visible[3] = choose(0..=1);
  assume(data_visible[2] >= data_visible[1]);
  assume(data_visible[3] >= data_visible[2]);
  assume(data_arrival[data_visible[1]] < 1);
  assume(data_arrival[data_visible[1] + 1] >= 1);
  data_visible_value[1] = data_value[data_visible[1]];
  assume(data_arrival[data_visible[2]] < 2);
  assume(data_arrival[data_visible[2] + 1] >= 2);
  data_visible_value[2] = data_value[data_visible[2]];
  assume(data_arrival[data_visible[3]] < 3);
  assume(data_arrival[data_visible[3] + 1] >= 3);
  data_visible_value[3] = data_value[data_visible[3]];
  flag_value[1] = choose(1);
  flag_initial = flag;
  flag_value[0] = flag_initial;
  flag_arrival[1] = choose(1..=4);
  flag_arrival[2] = 4;
  flag_visible[1] = choose(0..=1);
  flag_visible[2] = choose(0..=1);
  flag_visible[3] = choose(0..=1);
  assume(flag_visible[2] >= flag_visible[1]);
  assume(flag_visible[3] >= flag_visible[2]);
  assume(flag_arrival[flag_visible[1]] < 1);
  assume(flag_arrival[flag_visible[1] + 1] >= 1);
  flag_visible_value[1] = flag_value[flag_visible[1]];
  assume(flag_arrival[flag_visible[2]] < 2);
  assume(flag_arrival[flag_visible[2] + 1] >= 2);
  flag_visible_value[2] = flag_value[flag_visible[2]];
  assume(flag_arrival[flag_visible[3]] < 3);
  assume(flag_arrival[flag_visible[3] + 1] >= 3);
  flag_visible_value[3] = flag_value[flag_visible[3]];
  producer_wrote_data = data_value[0];
  producer_wrote_flag = flag_value[0];
  either { // publish.fp:3
  } or {
    goto producer_stop;
  }
  producer_write_at = choose(1..=3);
  assume(active[producer_write_at] == 0);
  assume(producer_write_at >= producer_access_data);
  producer_seen_data = producer_seen_data + 1;
  assume(data_arrival[producer_seen_data] == producer_write_at);
  producer_wrote_data = 42;
  assume(data_value[producer_seen_data] == producer_wrote_data);
  note("write", 0, &data, producer_seen_data, producer_wrote_data);
  producer_access_data = max(producer_access_data, producer_write_at);
  producer_accesses = max(producer_accesses, producer_write_at);
  producer_writes = max(producer_writes, producer_write_at);
  either {
  } or {
    goto producer_stop;
  }
  producer_write_at = choose(1..=3); // publish.fp:4
  assume(active[producer_write_at] == 0);
  assume(producer_write_at >= producer_access_flag);
  producer_seen_flag = producer_seen_flag + 1;
  assume(flag_arrival[producer_seen_flag] == producer_write_at);
  producer_wrote_flag = 1;
  assume(flag_value[producer_seen_flag] == producer_wrote_flag);
  note("write", 0, &flag, producer_seen_flag, producer_wrote_flag);
  producer_access_flag = max(producer_access_flag, producer_write_at);
  producer_accesses = max(producer_accesses, producer_write_at);
  producer_writes = max(producer_writes, producer_write_at);
  either {
  } or {
    goto producer_stop;
  }
  goto producer_end;
producer_stop:
  stopped_early = true;
producer_end:
  while (true) { // publish.fp:7
    consumer_read_at = choose(1..=3);
    assume(active[consumer_read_at] == 1);
    consumer_read_from = flag_visible[consumer_read_at];
    assume(consumer_read_from >= consumer_seen_flag);
    consumer_seen_flag = consumer_read_from;
    note("read", 1, &flag, consumer_read_from);
    consumer_read_i32 = flag_visible_value[consumer_read_at];
    consumer_access_flag = max(consumer_access_flag, consumer_read_at);
    consumer_accesses = max(consumer_accesses, consumer_read_at);
    consumer_reads = max(consumer_reads, consumer_read_at);
    consumer_ready_flag_read = consumer_read_at;
    consumer_flag_read = consumer_read_i32;
    consumer_ctrl = max(consumer_ctrl, consumer_ready_flag_read);
    if (consumer_flag_read != 0) {
      break;
    }
  }
  consumer_read_at = choose(1..=3); // publish.fp:8
  assume(active[consumer_read_at] == 1);
  consumer_read_from = data_visible[consumer_read_at];
  assume(consumer_read_from >= consumer_seen_data);
  consumer_seen_data = consumer_read_from;
  note("read", 1, &data, consumer_read_from);
  consumer_read_i32 = data_visible_value[consumer_read_at];
  consumer_access_data = max(consumer_access_data, consumer_read_at);
  consumer_accesses = max(consumer_accesses, consumer_read_at);
  consumer_reads = max(consumer_reads, consumer_read_at);
  consumer_ready_data_read = consumer_read_at;
  consumer_data_read = consumer_read_i32;
  if (!(consumer_data_read == 42)) {
    halt_reason = 1;
    note("halt", 1);
    goto consumer_stop;
  }
  goto consumer_end;
consumer_stop:
  stopped_early = true;
consumer_end:
  data_last = producer_seen_data;
  assume(data_arrival[data_last + 1] >= 4);
  data = data_value[data_last];
  flag_last = producer_seen_flag;
  assume(flag_arrival[flag_last + 1] >= 4);
  flag = flag_value[flag_last];
  if (halt_reason == 1) {
    assert(false);
  }
  assume(!stopped_early);
}
