// Two threads add to each other's numbers. If they take strict turns, they count in Fibonacci numbers.
// Repaired: the upper limit is right, and the fences make at least one thread see the other.

const ROUNDS = 3;

shared int number[2] = {1, 1};

thread P(me in 0..2) {
  for (round in 0..ROUNDS) {
    number[me] += number[1 - me];
    fence(seq_cst);
  }
}

final {
  let highest = max(number[0], number[1]);
  assert(highest <= 21, "a number grew too large");
  assert(highest > 1 + ROUNDS, "neither thread saw the other");
}
