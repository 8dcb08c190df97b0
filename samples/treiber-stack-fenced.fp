// Treiber's lock-free stack. One thread pushes and then pops; the other pops and then pushes.
// Repaired with release and acquire orders.

const EACH = 2;
const NULL = 0; // Nodes are numbered from 1, and never reused.

shared u8 top, next[2 * EACH + 1];
shared bool filled[2 * EACH + 1];

proc push(u8 node) {
  u8 below;
  filled[node] = true;
  do {
    below = top;
    next[node] = below;
  } while (!cas(top, below, node, release));
}

proc pop() {
  u8 node;
  do {
    node = load(top, acquire);
    if (node == NULL) return;
  } while (!cas(top, node, next[node]));
  assert(filled[node], "popped a node that is empty or was popped before");
  filled[node] = false;
}

thread first {
  for (i in 0..EACH) push(u8(1 + i));
  for (i in 0..EACH) pop();
}

thread second {
  for (i in 0..EACH) pop();
  for (i in 0..EACH) push(u8(1 + EACH + i));
}
