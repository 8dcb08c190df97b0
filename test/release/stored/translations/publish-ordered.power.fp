bound contexts = 3;
shared i32 data;
shared i32 flag;

thread run {
  u8 active[5];
  i32 data_value[2];
  i32 data_initial;
  u8 data_arrival_consumer[3];
  u8 data_visible_consumer[4];
  i32 data_visible_consumer_value[4];
  i32 flag_value[2];
  i32 flag_initial;
  u8 flag_arrival_consumer[3];
  u8 flag_visible_consumer[4];
  i32 flag_visible_consumer_value[4];
  bool stopped_early;
  u8 producer_seen_data;
  i32 producer_wrote_data;
  u8 producer_seen_flag;
  i32 producer_wrote_flag;
  u8 producer_all_commit;
  u8 producer_all_gate_consumer;
  u8 producer_read_bar;
  u8 producer_write_bar_commit;
  u8 producer_write_bar_gate_consumer;
  u8 producer_access_data_commit;
  u8 producer_access_data_gate_consumer;
  u8 producer_write_at;
  u8 producer_write_ready_commit;
  u8 producer_write_ready_gate_consumer;
  u8 producer_access_flag_commit;
  u8 producer_access_flag_gate_consumer;
  i32 consumer_read;
  u8 consumer_ready_read_init;
  u8 consumer_ready_read_commit;
  i32 consumer_data_read;
  u8 consumer_ready_data_read_init;
  u8 consumer_ready_data_read_commit;
  u8 consumer_ctrl_init;
  u8 consumer_ctrl_commit;
  u8 consumer_seen_data;
  u8 consumer_seen_flag;
  u8 consumer_read_bar;
  u8 consumer_read_at;
  i32 consumer_read_i32;
  u8 consumer_read_from;
  u8 consumer_arrived;
  u8 consumer_read_ready_commit;
  u8 consumer_access_flag_commit;
  u8 consumer_access_data_commit;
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
  data_arrival_consumer[1] = choose(1..=4);
  data_arrival_consumer[2] = 4;
  assume(data_arrival_consumer[u8(1)] >= data_arrival_consumer[u8(2)] || active[data_arrival_consumer[1]] == 0);
  data_visible_consumer[1] = choose(0..=1);
  data_visible_consumer[2] = choose(0..=1);
  data_visible_consumer[3] = choose(0..=1);
  assume(data_visible_consumer[2] >= data_visible_consumer[1]);
  assume(data_visible_consumer[3] >= data_visible_consumer[2]);
  assume(data_arrival_consumer[data_visible_consumer[1]] < 1);
  assume(data_arrival_consumer[data_visible_consumer[1] + 1] >= 1);
  data_visible_consumer_value[1] = data_value[data_visible_consumer[1]];
  assume(data_arrival_consumer[data_visible_consumer[2]] < 2);
  assume(data_arrival_consumer[data_visible_consumer[2] + 1] >= 2);
  data_visible_consumer_value[2] = data_value[data_visible_consumer[2]];
  assume(data_arrival_consumer[data_visible_consumer[3]] < 3);
  assume(data_arrival_consumer[data_visible_consumer[3] + 1] >= 3);
  data_visible_consumer_value[3] = data_value[data_visible_consumer[3]];
  flag_value[1] = choose(1);
  flag_initial = flag;
  flag_value[0] = flag_initial;
  flag_arrival_consumer[1] = choose(1..=4);
  flag_arrival_consumer[2] = 4;
  assume(flag_arrival_consumer[u8(1)] >= flag_arrival_consumer[u8(2)] || active[flag_arrival_consumer[1]] == 0);
  flag_visible_consumer[1] = choose(0..=1);
  flag_visible_consumer[2] = choose(0..=1);
  flag_visible_consumer[3] = choose(0..=1);
  assume(flag_visible_consumer[2] >= flag_visible_consumer[1]);
  assume(flag_visible_consumer[3] >= flag_visible_consumer[2]);
  assume(flag_arrival_consumer[flag_visible_consumer[1]] < 1);
  assume(flag_arrival_consumer[flag_visible_consumer[1] + 1] >= 1);
  flag_visible_consumer_value[1] = flag_value[flag_visible_consumer[1]];
  assume(flag_arrival_consumer[flag_visible_consumer[2]] < 2);
  assume(flag_arrival_consumer[flag_visible_consumer[2] + 1] >= 2);
  flag_visible_consumer_value[2] = flag_value[flag_visible_consumer[2]];
  assume(flag_arrival_consumer[flag_visible_consumer[3]] < 3);
  assume(flag_arrival_consumer[flag_visible_consumer[3] + 1] >= 3);
  flag_visible_consumer_value[3] = flag_value[flag_visible_consumer[3]];
  producer_wrote_data = data_value[0];
  producer_wrote_flag = flag_value[0];
  either { // publish-ordered.fp:3
  } or {
    goto producer_stop;
  }
  producer_write_at = choose(1..=3);
  assume(active[producer_write_at] == 0);
  assume(producer_write_at >= max(producer_access_data_commit, producer_write_bar_commit));
  producer_seen_data = producer_seen_data + 1;
  producer_wrote_data = 42;
  assume(data_value[producer_seen_data] == producer_wrote_data);
  note("write", 0, &data, producer_seen_data, producer_wrote_data);
  producer_write_ready_gate_consumer = max(producer_access_data_gate_consumer, producer_write_bar_gate_consumer);
  producer_write_ready_commit = producer_write_at;
  assume(data_arrival_consumer[producer_seen_data] >= max(producer_write_ready_commit, producer_write_ready_gate_consumer));
  producer_access_data_gate_consumer = producer_write_ready_gate_consumer;
  producer_access_data_commit = producer_write_ready_commit;
  producer_all_gate_consumer = max(max(producer_all_gate_consumer, producer_write_ready_gate_consumer), data_arrival_consumer[producer_seen_data]);
  producer_all_commit = max(producer_all_commit, producer_write_ready_commit);
  either {
  } or {
    goto producer_stop;
  }
  producer_write_bar_gate_consumer = max(producer_write_bar_gate_consumer, producer_all_gate_consumer); // publish-ordered.fp:4
  producer_write_bar_commit = max(producer_write_bar_commit, producer_all_commit);
  producer_read_bar = max(producer_read_bar, producer_all_commit);
  producer_write_at = choose(1..=3);
  assume(active[producer_write_at] == 0);
  assume(producer_write_at >= max(producer_access_flag_commit, producer_write_bar_commit));
  producer_seen_flag = producer_seen_flag + 1;
  producer_wrote_flag = 1;
  assume(flag_value[producer_seen_flag] == producer_wrote_flag);
  note("write", 0, &flag, producer_seen_flag, producer_wrote_flag);
  producer_write_ready_gate_consumer = max(producer_access_flag_gate_consumer, producer_write_bar_gate_consumer);
  producer_write_ready_commit = producer_write_at;
  assume(flag_arrival_consumer[producer_seen_flag] >= max(producer_write_ready_commit, producer_write_ready_gate_consumer));
  producer_access_flag_gate_consumer = producer_write_ready_gate_consumer;
  producer_access_flag_commit = producer_write_ready_commit;
  producer_all_gate_consumer = max(max(producer_all_gate_consumer, producer_write_ready_gate_consumer), flag_arrival_consumer[producer_seen_flag]);
  producer_all_commit = max(producer_all_commit, producer_write_ready_commit);
  either {
  } or {
    goto producer_stop;
  }
  goto producer_end;
producer_stop:
  stopped_early = true;
producer_end:
  while (true) { // publish-ordered.fp:7
    consumer_read_at = choose(1..=3);
    assume(active[consumer_read_at] == 1);
    assume(consumer_read_at >= consumer_read_bar);
    consumer_read_from = flag_visible_consumer[consumer_read_at];
    assume(consumer_read_from >= consumer_seen_flag);
    consumer_seen_flag = consumer_read_from;
    note("read", 1, &flag, consumer_read_from);
    consumer_read_i32 = flag_visible_consumer_value[consumer_read_at];
    consumer_read_ready_commit = max(consumer_read_at, max(consumer_ctrl_commit, consumer_access_flag_commit));
    consumer_access_flag_commit = consumer_read_ready_commit;
    consumer_ready_read_commit = consumer_read_ready_commit;
    consumer_ready_read_init = consumer_read_at;
    consumer_read = consumer_read_i32;
    consumer_ctrl_commit = max(consumer_ctrl_commit, consumer_ready_read_commit);
    consumer_ctrl_init = max(consumer_ctrl_init, consumer_ready_read_init);
    if (consumer_read == consumer_read) {
    }
    consumer_read_bar = max(consumer_read_bar, consumer_ctrl_commit);
    consumer_ctrl_commit = max(consumer_ctrl_commit, consumer_ready_read_commit);
    consumer_ctrl_init = max(consumer_ctrl_init, consumer_ready_read_init);
    if (consumer_read != 0) {
      break;
    }
  }
  consumer_read_at = choose(1..=3); // publish-ordered.fp:8
  assume(active[consumer_read_at] == 1);
  assume(consumer_read_at >= consumer_read_bar);
  consumer_read_from = data_visible_consumer[consumer_read_at];
  assume(consumer_read_from >= consumer_seen_data);
  consumer_seen_data = consumer_read_from;
  note("read", 1, &data, consumer_read_from);
  consumer_read_i32 = data_visible_consumer_value[consumer_read_at];
  consumer_read_ready_commit = max(consumer_read_at, max(consumer_ctrl_commit, consumer_access_data_commit));
  consumer_access_data_commit = consumer_read_ready_commit;
  consumer_ready_data_read_commit = consumer_read_ready_commit;
  consumer_ready_data_read_init = consumer_read_at;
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
  assume(data_arrival_consumer[data_last + 1] >= 4);
  data = data_value[data_last];
  flag_last = producer_seen_flag;
  assume(flag_arrival_consumer[flag_last + 1] >= 4);
  flag = flag_value[flag_last];
  if (halt_reason == 1) {
    assert(false);
  }
  assume(!stopped_early);
}
