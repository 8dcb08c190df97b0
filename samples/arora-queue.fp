// The work-stealing queue of Arora, Blumofe and Plaxton. Its owner pushes and pops at the bottom, and a
// thief steals from the top.
// Broken: the owner may read the top before its new bottom has reached memory, and share a task.

const NONE = 0;
const TAG = 16; // `age` is a count of resets times TAG, plus the index of the top.

shared int tasks[3], bottom, age;

proc push(int task) {
  int end = bottom;
  tasks[end] = task;
  bottom = end + 1;
}

proc pop(): int {
  int end = bottom;
  if (end == 0) return NONE;
  end -= 1;
  bottom = end;
  int task = tasks[end];
  int seen = age;
  int top = seen % TAG;
  if (end > top) return task;

  // At most one task was left. Reset the queue, and race the thief for it.
  bottom = 0;
  int reset = seen - top + TAG;
  if (end != top || !cas(age, seen, reset)) {
    age = reset;
    task = NONE;
  }
  return task;
}

proc steal(): int {
  int seen = age;
  if (bottom <= seen % TAG) return NONE;
  int task = tasks[seen % TAG];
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
