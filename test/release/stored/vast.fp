shared u32 a, b, c;
thread t(i in 0..3) { while (true) { a = a * 3 + b + 1; b = b * 5 + c; c = c * 7 + a; } }
