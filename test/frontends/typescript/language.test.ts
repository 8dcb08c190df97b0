// Each piece of code must report what it does when Node runs it, for every pair of inputs.
import { expect, test } from 'vitest';
import { native, translated } from './support.js';

const CASES = {
  'closures and default parameters': `
    function counter(step = 2) { let n = a; return () => (n += step); }
    const [up, down] = [counter(), counter(b)];
    report(up()); if (a > 0) up(); report(up() + down());
    const pick = (x?: number, y = x ?? 7) => y; report(pick(a > 1 ? a : undefined));
    const sum = (...all: number[]) => all.reduce((x, y) => x + y, 0); report(sum(...[a, b], 3));
    const scaled = { by: b, of(x: number, y: number) { return this.by * x + y; } };
    report(scaled.of.bind({ ...scaled, by: 5 }, a).bind(null)(1));`,
  'a binding for each iteration': `
    const made: (() => number)[] = [];
    for (let i = 0; i < 3; i++) made.push(() => i * a);
    for (const each of made) report(each());
    report(made[b & 1]());`,
  'loops with run-time bounds': `
    let total = 0;
    for (let i = 0; i < a; i++) { if (i === b) continue; total += i; }
    let n = b; do n--; while (n > 0);
    let [x, y] = [1, 2]; for (let i = 0; i < a; i++) [x, y] = [y, x];
    report(total); report(n); report(x * 10 + y);
    for (let i = 0; i < 300; i++) report(i ^ a);`,
  'labelled jumps': `
    outer: for (let i = 0; i < a; i++) {
      for (let j = 0; ; j++) { if (j > i) continue outer; if (j === b) break outer; report(i * 10 + j); }
    }
    block: { if (a < b) break block; report(1); }`,
  'switch with fall-through': `
    enum Kind { A = -1, B, C = 3 }
    for (let i = 0; i < 2; i++) switch (a + i) {
      case Kind.A: report(1);
      default: report(2); break;
      case Kind.B: if (b > 0) continue;
      case Kind.C: report(4);
    }
    const word = a > b ? 'more' : a < b ? 'less' : 'same';
    switch (word) { case 'more': report(5); break; case 'same': report(6); }
    report(Kind[3] === 'C');`,
  'short circuits': `
    let calls = 0; const seen = (x: number) => (calls++, x);
    report(seen(a) && seen(b)); report(seen(a) || seen(b)); report(calls);
    report(a > 0 && b > 0); report(!(a > 0 || b < 0)); report(b !== 0 ? a % b : 0);
    let c = a; c ||= 9; c &&= c + b; report(c);
    let d = a > 0 ? null : b; d ??= 8; report(d);`,
  'optional results': `
    const find = (x: number) => (x > 1 ? x : x < 0 ? null : undefined);
    const found = find(a);
    report(found === undefined); report(found == null); report(found ?? -9); report(typeof found === 'number');
    if (found) report(found + 1);
    const box = b > 0 ? { value: b, twice() { return this.value * 2; } } : undefined;
    report(box?.value ?? 0); report(box?.twice() ?? 0);
    let last: number | undefined; for (let i = 0; i < a; i++) last = (last ?? 5) + i; report(last ?? -1);`,
  'objects that meet': `
    const attempt = (x: number) => (x > 0 ? { ok: true, value: x } : { ok: false, value: 0 });
    const { ok, value: got } = attempt(a); report(ok); report(got);
    const [p, q] = [{ n: 1 }, { n: 2 }]; const either = b > 0 ? p : q;
    either.n += 10; report(p.n * 100 + q.n); report(either === p);
    const options: { size?: number; step: number } = { ...{ step: 1 }, step: b };
    if (a > 0) options.size = a;
    const { size = 4 } = options; report(size + options.step);
    let r; let i = 0; do r = attempt(a + i++); while (!r.ok); report(r.value);`,
  classes: `
    abstract class Base {
      static made = 0; static readonly UNIT = Base.made + 2; #secret = 1;
      constructor(protected readonly start: number) { Base.made++; }
      get secret() { return this.#secret; } set secret(x) { this.#secret = x * Base.UNIT; }
      abstract extra(): number;
      size() { return this.start + this.extra(); }
    }
    class Derived extends Base {
      #secret = 50; bump = () => this.#secret++;
      constructor(x: number, private y = 3) { super(x + 1); }
      extra() { return this.#secret + this.y; }
      override size() { return super.size() * 2; }
      static of(x: number) { return new this(x); }
    }
    class Leaf extends Derived {}
    const d = a > 0 ? Derived.of(a) : new Leaf(a, b);
    d.secret = b; d.bump(); report(d.secret); report(d.size()); report(Base.made); report(d instanceof Leaf);`,
  'try with finally': `
    function f() {
      for (let i = 0; i < 3; i++) try { if (i === a) return i; if (i === b) continue; report(i); } finally { report(-i); }
      return 9;
    }
    report(f());`,
  'ordinary arrays': `
    const table = [5, 6, 7, 8]; table[a & 3] = b; report(table[b & 3]);
    const kept: number[] = []; for (let i = 0; i < a; i++) if (i !== b) kept.push(i);
    report(kept.length); for (const each of kept) report(each);
    report(kept.pop() ?? -1); report(kept.shift() ?? -1); report(kept.length);
    report(table.filter((x) => x > 5).map((x, i) => x * i).reduce((x, y) => x + y, 0));
    report(table.includes(2)); report(table.indexOf(7)); report(table.every((x) => x > 0)); report(table.some((x) => x < 0));
    report(table.find((x) => x < 5) ?? 99); report(table.findIndex((x) => x === 8)); table.slice(a, b).forEach(report);
    report(table.at(a) ?? -1); report(Array.from(Array(2), (_, i) => i).at(-1)!); report(Object.freeze({ a }).a);
    const [first, , third = 1, , missing = 4] = table; report(first + third + missing);
    new Array<number>(3).fill(a).forEach(report); Array.from({ length: 2 }, (_, i) => i + b).forEach(report);`,
  'typed arrays': `
    const buffer = new SharedArrayBuffer(32);
    const [signed, unsigned] = [new Int32Array(buffer, 0, 4), new Uint32Array(buffer, 4, 3)];
    const bytes = new Int8Array(buffer, 16); const whole = new Int16Array(buffer.byteLength);
    signed[1] = a - 9; report(unsigned[0]); report(Atomics.sub(unsigned, 0, b)); report(signed[1]);
    bytes[a & 7] = a * 100; report(bytes[a & 7]); bytes[0] += 200; report(bytes[0]++);
    signed.set([1, 2, 3], 1); const part = signed.subarray(a, b); report(part.length); report(part.byteOffset);
    part.fill(7); signed.set(signed.subarray(0, 3), 1); for (const each of signed) report(each);
    report(whole.length + bytes.byteLength); report(new Uint8Array([a, 300])[1]);`,
  atomics: `
    const cell = new Uint8Array(new SharedArrayBuffer(1));
    report(Atomics.store(cell, 0, a * 100)); report(Atomics.add(cell, 0, b)); report(Atomics.and(cell, 0, -3));
    report(Atomics.or(cell, 0, a)); report(Atomics.xor(cell, 0, b)); report(Atomics.exchange(cell, 0, -1));
    report(Atomics.compareExchange(cell, 0, a, 4) === a); report(ordered('acquire').load(cell, 0));
    report(Atomics.compareExchange(cell, 0, 4, b) === 4); report(cell[0]);
    const word = new Int32Array(new SharedArrayBuffer(4));
    report(Atomics.wait(word, 0, a, 0) === 'timed-out'); report(Atomics.notify(word, 0));`,
  bigints: `
    const wide = new BigInt64Array(new SharedArrayBuffer(16)); const bits = new BigUint64Array(wide.buffer);
    wide[0] = 2n ** 63n - 2n; wide[0] += BigInt(a); report(wide[0]); report(bits[0] >> 60n); report(wide[0] < 0n);
    bits[1] = 0xffff_ffff_ffff_ffffn; report(Atomics.add(bits, 1, BigInt(b))); report(Number(bits[1] & 0xffn));
    report(BigInt.asUintN(32, wide[0] * 31n)); report(BigInt(a) / 2n); report(-BigInt(a) % 3n); report(1n << BigInt(b & 7));`,
  'rounding and Math': `
    report(Math.floor(a / 2)); report(Math.ceil(a / -2)); report(Math.trunc(a / 3)); report((a / 2) | 0); report((a * 4) / 2);
    report(Math.min(a, b, 1)); report(Math.max(a, b)); report(Math.abs(a)); report(Math.imul(a, 0x7fffffff));
    report(2 ** (a & 7)); report(a ** 3); report(Math.ceil(Math.log2(100))); report(Number.isInteger(a / 2));
    console.log(\`a is \${a}\`, a / 7);`,
  'sorting, iterators and namespaces': `
    namespace Layout { const hidden = 2; export const SIZE = hidden + 1; export function last() { return SIZE - 1; } }
    const all = [a, 1, b]; if (a > b) all.push(0);
    for (const [i, each] of all.sort((x, y) => x - y).entries()) report(each * 10 + i);
    const view = Int16Array.from([a, b], (x) => x * Layout.SIZE); for (const i of view.keys()) report(view[i]);
    report(Uint8Array.of(1, 2, a)[Layout.last()]);
    report(view instanceof Int16Array); report(view.buffer instanceof SharedArrayBuffer);`,
  'recursion that ends': `
    const fib = (n: number): number => (n < 2 ? n * a : fib(n - 1) + fib(n - 2)); report(fib(6));`,
  throwing: `report(1); if (a > b) throw new RangeError('no'); report(2); assert(a !== b); report(3);`,
};

const VALUES = [-2, -1, 0, 1, 2, 3, 5];

test.each(Object.entries(CASES))('%s', (_, body) => {
  const code = `const [a, b] = [choose(-2, 5), choose(-2, 5)];${body}`;
  const [ours, real] = [translated(code), native(code)];
  for (const inputs of VALUES.flatMap((a) => VALUES.map((b) => [a, b]))) {
    const [{ reported, stop }, expected] = [ours(inputs), real(inputs)];
    expect({ inputs, reported, stop: stop?.kind }).toEqual({
      inputs,
      reported: expected.reported,
      stop: expected.error && 'assert',
    });
  }
});
