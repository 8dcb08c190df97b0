// Programs that try an emitter's weak spots, as `.fp` text.
import { bitsOf, fits, rangeOf, wrap, type IntType } from '../../src/ir/integers.js';
import { applyBinary, applyUnary, isComparison } from '../../src/ir/operators.js';
import type { BinaryOperator } from '../../src/ir/program.js';

const OPERATORS = '+ - * / % & | ^ << >> min max == != < <= > >='.split(' ') as BinaryOperator[];
export const NARROW_TYPES: IntType[] = ['u8', 'i8', 'u16', 'i16', 'u32', 'i32'];

export function edgesOf(type: IntType) {
  const { low, high } = rangeOf(type);
  const bits = BigInt(bitsOf(type));
  return [
    ...new Set(
      [0n, 1n, 3n, -1n, bits - 1n, bits, low, high, high / 2n + 1n].map((value) => wrap(value, type)),
    ),
  ];
}

/**
 * A thread that compares each operator on each pair of `edges` with the IR's own result, as `shown`.
 * The right operand is a register, and then each constant in turn.
 */
export function arithmetic(type: IntType, edges = edgesOf(type), shown = type, name = type as string) {
  const n = edges.length;
  const table = (label, of, values) =>
    `shared ${of} ${name}_${label}[${values.length}] = {${values.map((v) => wrap(v, of))}};`;
  const tables = [table('edges', type, edges)];
  const checks = OPERATORS.flatMap((operator, k) => {
    tables.push(
      table(
        k,
        shown,
        edges.flatMap((a) => edges.map((b) => applyBinary(operator, a, b, type))),
      ),
    );
    const check = (right, j) => {
      const value = /^m/.test(operator) ? `${operator}(a, ${right})` : `a ${operator} ${right}`;
      const test = `assert(${isComparison(operator) || shown !== type ? shown : ''}(${value}) == ${name}_${k}[i * ${n} + ${j}]);`;
      return '/%'.includes(operator) ? `if (${right} != 0) ${test}` : test;
    };
    const constants = /^(<<|>>|\/|%)$/.test(operator)
      ? edges.map((b, j) => (b ? check(`${type}(${b})`, j) : ''))
      : [];
    return [`for (j in 0..${n}) { b = ${name}_edges[j]; ${check('b', 'j')} }`, ...constants];
  });
  const unary = [
    ...(['-', '~'] as const).map(
      (operator) => [`${operator}a`, shown, (a) => applyUnary(operator, a, type)] as const,
    ),
    ...NARROW_TYPES.map((to) => ['a', to, (a) => a] as const),
  ].map(([text, to, apply], k) => {
    tables.push(table(`unary${k}`, to, edges.map(apply)));
    return `assert(${to}(${text}) == ${name}_unary${k}[i]);`;
  });
  return `${tables.join('\n')}
    proc try_${name}() { ${type} a, b; for (i in 0..${n}) { a = ${name}_edges[i];\n${[...checks, ...unary].join('\n')} } }`;
}

export const edgesWithin = (type: IntType, view: IntType) =>
  edgesOf(view).filter((value) => fits(value, type));

const AWKWARD_NAMES = [
  ...'int do od fi active timeout skip init run now depth errors trans time index log y1 main abort'.split(
    ' ',
  ),
  ...'linux errno NULL EOF SAFETY BAD EAX X0 P0 end accept_all stop finished in_atomic chosen threads'.split(
    ' ',
  ),
  ...'add_i32 int32_t pthread_create __proto__ _pid v_int thread_A a.b a_b 1st é */ /* ??/'.split(' '),
];

/** Asserts that every name keeps its own value, and ends with `last`. */
export function awkwardNames(last: string) {
  const names = AWKWARD_NAMES.map((name) => `\`${name}\``);
  const each = (text) => names.map(text).join('\n');
  return `${each((name) => `shared int ${name};`)}
    shared int sv, mask, hash, nstates;
    thread A { ${each((name, i) => `${name} = ${i};`)} sv = 1; mask = 1; hash = 1; nstates = 1; }
    thread \`*/ B\` {
      ${each((name, i) => `int ${name} = ${i}; goto ${name}; assert(false); ${name}:`)}
      ${each((name, i) => `assert(${name} + 1 == ${i + 1}, "*/ /* ??/ \\n \\\\");`)}
    }
    final { assert(${names.map((name, i) => `${name} == ${i}`).join(' && ')}); ${last} }`;
}

/** Each with its verdict under sc. */
export const CONTROL: [name: string, text: string, verdict: string][] = [
  [
    'a false assume undoes its atomic block',
    'shared int x, y; thread A { atomic { x = 1; assume(y == 1); } } thread B { assert(x == 0); }',
    'safe',
  ],
  [
    'an undone atomic block hides no other run',
    'shared int x, y; thread A { atomic { x = 1; assume(y == 1); } } thread B { y = 1; assert(x == 0); }',
    'violation',
  ],
  [
    'a loop in an atomic block is not interleaved',
    'shared int x; thread A { atomic { for (i in 0..3) x += 1; } } thread B { assert(x % 3 == 0); }',
    'safe',
  ],
  [
    'an atomic block that spins waits',
    'shared int x, y; thread A { atomic { x = 1; await (y == 1); x = 0; } } thread B { assert(x == 0); y = 1; }',
    'safe',
  ],
  [
    'a thread fails while another is blocked or loops',
    'shared int x; thread A { x = 1; assume(false); } thread B { while (true) {} } thread C { u8 i; while (true) i++; } thread D { assert(x == 0); }',
    'violation',
  ],
  [
    'a choice that jumps to a store is interleaved',
    `shared int x, y; thread A { int r = y; either { goto write; } or { r = 0; } r = choose(0, 1); write: x = 1; }
     thread B { int r = x; int s = x; assert(r == s); }`,
    'violation',
  ],
  [
    'unknown memory keeps one value',
    'shared u8 a[2] = any; shared int big = any; init { big = 1; } thread A { u8 r = a[1]; assert(r == a[1] && big == 1); } thread B { a[0] = 3; }',
    'safe',
  ],
  [
    'unknown memory can hold anything',
    'shared i8 a[2] = any; thread A { assert(a[1] != -77); } thread B { a[0] = 3; }',
    'violation',
  ],
  [
    'choices reach the ends of their ranges',
    `thread A { int a[2]; u32 u = choose(1, 4294967200..=4294967295); a[1] = choose(-300..=-200, 5); u64 w = choose(7, 4000000000);
      either { u = 0; } or { a[1] = 0; } or { assert(u != 4294967295 || a[1] != -200 || w != 4000000000); } }`,
    'violation',
  ],
  [
    'choices stay within their ranges',
    'thread A { int r = choose(-300..=-200, 5); assert(r == 5 || (r >= -300 && r <= -200)); }',
    'safe',
  ],
  [
    'short-circuits guard indices and divisors',
    'thread A { int a[2]; int i = choose(0, 1, 900); int r = i < 2 ? max(a[i] + 1, 0) : 1; assert(r == 1 && (i == 0 || min(1000 / i, 7) > 0)); }',
    'safe',
  ],
  [
    'pointers reach their cells',
    'shared u64 p; shared int a[2], b; thread A { p = &a[1]; p = &b; } thread B { u64 q = p; if (q != 0) *i32(q) = 5; } final { assert(a[1] == 0); }',
    'violation',
  ],
  [
    'a cut that is met is reported',
    'shared int x; thread A { if (x == 1) cut("size", 3); } thread B { x = 1; }',
    'safe-within-bounds',
  ],
  [
    'a cut that is not met is not',
    'shared int x; thread A { if (x == 2) cut("size", 3); } thread B { x = 1; }',
    'safe',
  ],
  [
    'init may fail',
    'shared int x; init { x = choose(0, 1); assert(x == 0); } thread A { x = 2; } thread B { x = 3; }',
    'violation',
  ],
  [
    'long straight code and deep searches',
    `shared int x; thread A { int r; ${'r = r + 1; '.repeat(1200)} for (i in 0..40000) x = i; assert(r != 1200); }`,
    'violation',
  ],
];
