import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { explainViolation } from '../../../src/check/violation/explain.js';
import type { Violation } from '../../../src/check/violation/violation.js';
import { parseFp } from '../../../src/ir/text/parse.js';
import type { ModelName, Witness } from '../../../src/models/model.js';
import { modelNamed } from '../../../src/models/registry.js';
import { failures } from '../../oracle/brute-force.js';
import { fp } from '../../support/fp.js';
import { randomProgram } from '../../support/random-programs.js';
import { inFullRun } from '../../support/sweep.js';
import { evidenceOf, MESSAGE_PASSING, STORE_BUFFERING, violationOf } from '../../support/violations.js';

const told = ({ trace }: Violation) =>
  trace.map(
    ({ thread, position, text, note }) => `${thread} ${position.line}: ${text}${note ? ` (${note})` : ''}`,
  );
const reorderedLines = ({ reordered }: Violation) =>
  reordered.map(({ first, second }) => [first.position.line, second.position.line]);

function explained(text: string, model: ModelName, witness: (cells: number[]) => Partial<Witness>) {
  const { program: lowered, sources } = parseFp(text, 'test.fp');
  const blank = { initial: new Map(), choices: [], coherence: new Map(), reads: [], failingBody: 1 };
  return explainViolation({
    lowered,
    model: modelNamed(model),
    sources,
    witness: { ...blank, ...witness(lowered.shared.map(({ address }) => address)) },
  });
}

it('shows a buffered store and its flush', () => {
  const violation = violationOf(STORE_BUFFERING, 'tso');
  expect(told(violation)).toEqual([
    'left 3: x = 1 (buffered)',
    'left 4: reads y = 0',
    'right 7: y = 1',
    'right 8: reads x = 0',
    'left 3: flush x = 1',
    'final 10: assertion failed',
  ]);
  expect(violation.cause).toBe(
    'In left, the load of y at line 4 ran while the store to x at line 3 was still buffered. ' +
      'In right, the load of x at line 8 can also overtake the store to y at line 7.',
  );
  expect(violation.cycle.map(({ relation }) => relation)).toEqual(['po', 'fr', 'po', 'fr']);
});

it.each([
  ['pso', [[4, 5]]],
  [
    'armv8',
    [
      [4, 5],
      [9, 10],
    ],
  ],
] as const)('blames only the pairs that %s reorders', (model, lines) => {
  const violation = violationOf(MESSAGE_PASSING, model);
  expect(reorderedLines(violation)).toEqual(lines);
  expect(violation.cause).toContain(
    'the store to flag at line 5 became visible before the store to data at line 4',
  );
  expect(violation.failure).toMatchObject({ thread: 'consumer', source: 'assert(data == 42);' });
});

it('shows a load that runs early, and the fence that does not stop it', () => {
  const text = MESSAGE_PASSING.replace('42;', '42; fence(dmb_st);').replace('{}', '{} fence(dmb_st);');
  const violation = violationOf(text, 'armv8');
  expect(told(violation)[0]).toBe('consumer 10: reads data = 0 (early: before line 9)');
  expect(violation.cause).toBe(
    'In consumer, the load of data at line 10 ran before the load of flag at line 9, in spite of the dmb_st at line 9.',
  );
});

it('explains a store that reaches threads at different times', () => {
  const violation = violationOf(
    `shared i32 x[1], y;
     thread a { x[0] = 1; }
     thread b { y = x[0]; }
     thread c { i32 r = y;
       assert(x[r ^ r] >= r); }`,
    'power',
  );
  expect(told(violation)).toContain('c 5: reads x[0] = 0 (stale: x[0] = 1 has not arrived)');
  expect(violation.cause).toContain('the store to x[0] at line 2 had not yet reached c');
  expect(reorderedLines(violation)).toEqual([
    [3, 3],
    [4, 5],
  ]);
});

it('does not blame a reader that depends on an earlier load of the same store', () => {
  const violation = violationOf(
    `shared i32 data[1], flag;
     thread a { data[0] = 1;
       flag = 1; }
     thread b { i32 r = flag;
       i32 again = flag;
       assert(data[r ^ r] >= r * again); }`,
    'armv8',
  );
  expect(reorderedLines(violation)).toEqual([[2, 3]]);
});

it('follows a cycle through an atomic block', () => {
  const violation = violationOf(
    `shared i32 x, y;
     thread a { x = 1; i32 r = y; }
     thread b { i32 r; atomic { r = x; y = 1; } }
     final { assert(a.r == 1 || b.r == 1); }`,
    'tso',
  );
  expect(violation.cycle.map(({ relation }) => relation)).toEqual(['po', 'fr', 'atomic', 'fr']);
  expect(reorderedLines(violation)).toEqual([[2, 2]]);
});

it.each(['sc', 'tso', 'armv8', 'power'] as const)(
  'calls a lost update no ordering problem under %s',
  (model) => {
    const violation = violationOf(
      'shared i32 n; thread t(i in 0..2) { n += 1; } final { assert(n == 2); }',
      model,
    );
    expect(violation).toMatchObject({
      cause: expect.stringContaining('no ordering problem'),
      cycle: [],
      reordered: [],
    });
    expect(violation.trace.map(({ kind }) => kind)).toEqual([
      'load',
      'load',
      'store',
      'store',
      'load',
      'failure',
    ]);
  },
);

it('drops failed turns, private cells and threads that do not matter', () => {
  const text = `shared i32 data, flag, scratch, other;
    thread producer { scratch = 41; data = scratch + 1; other = 1; flag = 1; }
    thread bystander { other = 2; }
    thread consumer { while (flag == 0) {} assert(data == 42); }`;
  const violation = explained(text, 'pso', ([data, flag, scratch, other]) => ({
    coherence: new Map([
      [data, [{ thread: 0, value: 42n }]],
      [flag, [{ thread: 0, value: 1n }]],
      [scratch, [{ thread: 0, value: 41n }]],
      [
        other,
        [
          { thread: 1, value: 2n },
          { thread: 0, value: 1n },
        ],
      ],
    ]),
    reads: [[1], [], [0, 0, 0, 1, 0]],
    failingBody: 3,
  }));
  expect(violation.threads).toEqual(['producer', 'consumer']);
  expect(violation.trace.map(({ text }) => text)).toEqual([
    'data = 42',
    'flag = 1',
    'reads flag = 1',
    'reads data = 0',
    'flush data = 42',
    'assertion failed',
  ]);
});

it('shows pointers by name, 64-bit values exactly, choices, and a read-modify-write as one step', () => {
  const violation = violationOf(
    `shared i32 nodes[2]; shared u64 head, big = 0xfffffffffffffffe;
     thread a { i32 i = choose(0, 1); fetch_add(big, 1); head = &nodes[i]; }
     thread b { assert(head != &nodes[1] || big == 0); }`,
    'sc',
  );
  expect(JSON.parse(JSON.stringify(violation))).toEqual(violation);
  expect(violation.trace.map(({ text }) => text).slice(0, 3)).toEqual([
    'chooses i = 1',
    'big: 18446744073709551614 → 18446744073709551615',
    'head = &nodes[1]',
  ]);
});

it("takes a pointer to a structure's first field for one to the structure", () => {
  const pointingAt = (field: string) =>
    violationOf(
      `shared u64 p, \`node.key\`, \`node.next\`; thread a { p = &\`${field}\`; assert(p == 0); }`,
      'sc',
    ).trace[0].text;
  expect(['node.key', 'node.next'].map(pointingAt)).toEqual(['p = &node', 'p = &node.next']);
});

it('explains a failure in init, and one that touches no memory', () => {
  expect(
    told(explained('shared i32 x; init { x = 3; assert(x == 0); }', 'power', () => ({ failingBody: 0 }))),
  ).toEqual(['init 1: x = 3', 'init 1: reads x = 3', 'init 1: assertion failed']);
  expect(told(explained('thread a { assert(false); }', 'tso', () => ({})))).toEqual([
    'a 1: assertion failed',
  ]);
});

it('certifies before it explains', () => {
  expect(() => explainViolation({ ...evidenceOf(STORE_BUFFERING, 'tso'), model: modelNamed('sc') })).toThrow(
    'the witness is false',
  );
});

inFullRun.each([
  ['pso', 2000],
  ['armv8', 333],
  ['power', 333],
] as const)('explains a long execution under %s', (model, turns) => {
  const text = `shared i32 data, flag, n;
    thread producer { for (i in 0..${turns}) { n += 1; } data = 42; flag = 1; }
    thread consumer { i32 sum; for (i in 0..${turns}) { sum += n; } assume(flag == 1); assert(data == 42 || sum == 0); }`;
  const counts = Array.from({ length: turns }, (_, i) => i);
  const violation = explained(text, model, ([data, flag, n]) => ({
    coherence: new Map([
      [data, [{ thread: 0, value: 42n }]],
      [flag, [{ thread: 0, value: 1n }]],
      [n, counts.map((i) => ({ thread: 0, value: BigInt(i + 1) }))],
    ]),
    reads: [counts, [...counts, 1, 0]],
    failingBody: 2,
  }));
  expect(violation.execution.events).toHaveLength(3 * turns + 4);
  expect(violation.cycle).toHaveLength(4);
});

describe.each(['tso', 'pso', 'armv8', 'power'] as const)('random violations under %s', (model) => {
  const programs = fc.sample(randomProgram(model, { failures: false, loops: false }), {
    seed: 2,
    numRuns: 15,
    unbiased: true,
  });
  const violations = programs.flatMap((text) => {
    const everyRunFails = text.replace(
      /}\n$/,
      `assert(${[...text.matchAll(/seen\d+/g)].join(' + ')} < 0); }`,
    );
    const lowered = modelNamed(model).lower(fp(everyRunFails), {});
    const witnesses = [...failures(lowered, model)];
    return witnesses
      .filter((_, i) => i % Math.ceil(witnesses.length / 20) === 0)
      .map((witness) => explainViolation({ lowered, witness, model: modelNamed(model), sources: new Map() }));
  });

  it('have a closed cycle exactly when they have a reordered pair', () => {
    expect(violations.some(({ cycle }) => cycle.length > 0)).toBe(true);
    for (const { cycle, reordered } of violations) {
      expect(reordered.length > 0).toBe(cycle.length > 0);
      cycle.forEach(({ from }, i) => expect(cycle.at(i - 1)!.to).toBe(from));
    }
  });

  it('have traces in which each read takes the latest visible write, its own delayed one, or is called stale', () => {
    for (const { trace, execution } of violations) {
      const sources = new Map(execution.rf.map(([write, read]) => [read, write]));
      const accesses = new Map(
        execution.events.filter((event) => event.kind !== 'fence').map((event) => [event.id, event]),
      );
      const [visible, shown] = [new Map<string, number>(), new Set(trace.flatMap(({ events }) => events))];
      for (const { kind, events, note } of trace) {
        for (const event of events.map((id) => accesses.get(id)!)) {
          const source = sources.get(event.id);
          if (event.kind === 'write' && kind !== 'buffer' && !note?.includes('loses'))
            visible.set(event.location, event.id);
          if (event.kind === 'write' || (source !== undefined && !shown.has(source))) continue;
          if (visible.get(event.location) !== source)
            expect(note).toMatch(model === 'power' ? /own|stale/ : /own/);
        }
      }
    }
  });
});
