// Random SC programs over the values 0, 1 and 2, rich in what a reduction can get wrong.
import fc from 'fast-check';

const small = fc.constantFrom('0', '1', '2');
const register = fc.constantFrom('r', 'r', 's', 'v[0]', 'v[1]', 'v[r & 1]');
const cell = fc.constantFrom('x', 'x', 'y', 'y', 'z', 'a[0]', 'a[1]', 'a[r & 1]');
const format = (write: (...parts: string[]) => string, ...parts: fc.Arbitrary<string>[]) =>
  fc.tuple(...parts).map((values) => write(...values));
const weighted = (...choices: [number, fc.Arbitrary<string>][]) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));

const value = fc.oneof(
  small,
  small,
  register,
  format((r) => `(${r} + 1) % 3`, register),
);
const comparison = format(
  (a, sign, b) => `${a} ${sign} ${b}`,
  fc.oneof(register, cell),
  fc.constantFrom('==', '!=', '!=', '<='),
  small,
);

const condition = weighted([9, comparison], [1, format((v) => `(s < 2 && v[s] == ${v})`, small)]);

const action = weighted(
  [24, format((c, v) => `${c} = ${v};`, cell, value)],
  [16, format((r, c) => `${r} = ${c};`, register, cell)],
  [4, format((r, v) => `${r} = ${v};`, register, value)],
  [6, format((r, among) => `${r} = choose(${among});`, register, fc.constantFrom('0, 1', '0, 2', '0..3'))],
  [4, format((c) => `assume(${c});`, condition)],
  [3, format((c) => `await (${c});`, condition)],
  [6, format((c, d) => `assert(${c} || ${d});`, condition, condition)],
  [2, format((c, name) => `if (${c}) { cut("${name}", 1); }`, condition, fc.constantFrom('first', 'second'))],
  [6, format((c, label) => `if (${c}) { goto ${label}; }`, condition, fc.constantFrom('early', 'late'))],
  [2, format((c, v) => `if (${c}) { z = ${v}; } else { assume(false); }`, condition, value)],
  [2, format((r, c, v) => `${r} = int(cas(${c}, 0, ${v}));`, fc.constantFrom('r', 's'), cell, value)],
  [2, format((r) => `${r} = int(junk);`, register)],
  [1, format((r) => `junk = ${r} == 1;`, register)],
  [1, format((r) => `note("seen", ${r});`, register)],
);

function statements(depth: number, maxLength: number): fc.Arbitrary<string[]> {
  const inner = depth > 0 ? statements(depth - 1, 2).map((list) => list.join(' ')) : undefined;
  const statement = !inner
    ? action
    : weighted(
        [24, action],
        [3, format((c, yes, no) => `if (${c}) { ${yes} } else { ${no} }`, condition, inner, inner)],
        [3, format((one, other) => `either { ${one} } or { ${other} }`, inner, inner)],
        [5, format((body) => `atomic { ${body} }`, inner)],
        [2, format((c, body) => `while (${c}) { ${body} }`, condition, inner)],
        [1, format((body) => `while (true) { either { break; } or { ${body} } }`, inner)],
        [1, format((body) => `while (true) { ${body} }`, inner)],
      );
  return fc.array(statement, { minLength: 1, maxLength });
}

/** With the labels that its jumps go to, so that a loop may have several entries. */
const block = (depth: number, maxLength: number) =>
  fc.tuple(statements(depth, maxLength), fc.nat(), fc.nat()).map(([list, early, late]) => {
    const labelled = list.toSpliced(early % list.length, 0, 'early:');
    return `${labelled.toSpliced(late % (labelled.length + 1), 0, 'late:').join(' ')}`;
  });

const rarely = (text: fc.Arbitrary<string>) => weighted([3, fc.constant('')], [1, text]);
const REGISTERS = 'int r, s, v[2];';

export const OBSERVED = ['r0', 's0', 'r1', 'last_x', 'last_y'];

export const randomScProgram = fc
  .tuple(fc.array(block(2, 3), { minLength: 2, maxLength: 4 }), rarely(block(1, 2)), rarely(block(1, 2)))
  .map(([threads, init, final]) =>
    [
      'shared int x, y, z, a[2]; shared bool junk = any;',
      `init { ${REGISTERS} ${init} }`,
      ...threads.map((body, t) => `thread t${t} { ${REGISTERS} ${body} }`),
      `final { ${REGISTERS} ${final} int r0 = t0.r, s0 = t0.s, r1 = t1.r, last_x = x, last_y = y; }`,
    ].join('\n'),
  );
