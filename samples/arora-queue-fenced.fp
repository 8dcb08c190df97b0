// The work-stealing queue of Arora, Blumofe and Plaxton. Its owner pushes and pops at the bottom, and a
// thief steals from the top.
// Repaired with fences.

const NONE = 0;
const TAG = 16; // `age` is a count of resets times TAG, plus the index of the top.

shared int tasks[3], bottom, age;

proc push(int task) {
  int end = bottom;
  tasks[end] = task;
  fence(release); // Write the task before offering it.
  bottom = end + 1;
}

proc pop(): int {
  int end = bottom;
  if (end == 0) return NONE;
  end -= 1;
  bottom = end;
  fence(seq_cst); // Withdraw the task before looking for thieves.
  int task = tasks[end];
  int seen = age;
  int top = seen % TAG;
  if (end > top) return task;

  // At most one task was left. Reset the queue, and race the thief for it.
  bottom = 0;
  fence(seq_cst); // A thief that sees the new age must see the new bottom.
  int reset = seen - top + TAG;
  if (end != top || !cas(age, seen, reset)) {
    age = reset;
    task = NONE;
  }
  fence(seq_cst); // Finish the reset before reusing the slots.
  return task;
}

proc steal(): int {
  int seen = age;
  fence(seq_cst); // Read the top before the bottom.
  if (bottom <= seen % TAG) return NONE;
  fence(acquire); // Read the task only once it is offered.
  int task = tasks[seen % TAG];
  fence(release); // And before its slot can be reused.
  if (cas(age, seen, seen + 1)) return task;
  return NONE;
}

thread owner {
  int done;
  push(1);
  push(4);
  done += pop();
  push(16);
  done += pop();
  done += pop();
}

thread thief {
  int done;
  for (attempt in 0..3) done += steal();
}

final {
  assert(owner.done + thief.done == 1 + 4 + 16, "a task was lost or done twice");
}
